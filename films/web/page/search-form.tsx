import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../framework/base/errors.js';
import { ask } from './api.js';
import { type FieldsProps, MoreFields, usesLearnedScoring } from './more-fields.js';
import { OriginFields } from './origin.js';
import { PickOne } from './picker.js';
import { RoleFields } from './role-fields.js';
import { ScriptDrop } from './script-drop.js';
import { pinned, roleDraft, type Search } from './search.js';

/** Keeps a query within the server's body limit. Text encoders read far less than this anyway. */
const MAX_PLOT_LENGTH = 10_000;

/** Expands the section around an invalid field. Browsers show no validation message inside a closed `<details>`. */
function expandSection({ target }: Event): void {
  (target as Element).closest('details')?.setAttribute('open', '');
}

export function SearchForm({ onSearch, ...fields }: FieldsProps & { onSearch(search: Search): void }): VNode {
  const { about, draft, onChange } = fields;
  const { plot, genres, roles, like } = draft;
  const [problem, setProblem] = useState('');
  const addButton = useRef<HTMLButtonElement>(null);
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    setProblem(genres.length === 0 && !like ? 'Pick at least one genre.' : '');
    if (genres.length > 0 || like) onSearch(draft);
  };
  const startFrom = async (film: string): Promise<void> => {
    if (film === '') return onChange({ ...draft, like: '' });
    const story = await ask('story', { film });
    const leads = story.roles.map(({ gender, ages }) => roleDraft(gender, ages));
    setProblem('');
    onSearch({
      ...draft,
      like: film,
      title: '',
      project: '',
      plot: story.plot.slice(0, MAX_PLOT_LENGTH),
      genres: story.genres,
      roles: leads,
    });
  };
  const toggle = (genre: string): void => {
    setProblem('');
    onChange({ ...draft, genres: genres.includes(genre) ? genres.filter((own) => own !== genre) : [...genres, genre] });
  };
  const remove = (place: number): void => {
    onChange({ ...draft, roles: roles.toSpliced(place, 1) });
    addButton.current?.focus();
  };
  return (
    <form class="card stack" aria-labelledby="film" onSubmit={submit} onInvalidCapture={expandSection}>
      <h2 id="film">Your film</h2>
      <ScriptDrop {...fields} onSearch={onSearch} />
      <PickOne
        label="Start from an existing film"
        kind="films"
        as="Recasting"
        id={like}
        onPick={(film) => startFrom(film).catch((error) => setProblem(messageOf(error)))}
      />
      <label>
        Plot
        <textarea
          rows={5}
          maxLength={MAX_PLOT_LENGTH}
          placeholder={
            about.plots > 0
              ? 'A few sentences: who wants what, and what is in the way.'
              : 'This index has no plots, so only genres and careers count.'
          }
          value={plot}
          onInput={({ currentTarget }) => onChange({ ...draft, plot: currentTarget.value })}
        />
      </label>
      <fieldset>
        <legend>Genres</legend>
        <div class="row genres">
          {[...new Set([...about.genres, ...genres])].map((genre) => (
            <label key={genre}>
              <input type="checkbox" checked={genres.includes(genre)} onChange={() => toggle(genre)} />
              {genre}
            </label>
          ))}
        </div>
      </fieldset>
      {usesLearnedScoring(about, draft) && <OriginFields {...fields} />}
      {roles.map((role, place) => (
        <RoleFields
          key={place}
          role={role}
          number={place + 1}
          describable={usesLearnedScoring(about, draft)}
          onChange={(changed) => onChange({ ...draft, roles: roles.with(place, changed) })}
          onPin={(actor) => onChange(pinned(draft, place, actor))}
          onRemove={roles.length > 1 ? () => remove(place) : undefined}
        />
      ))}
      <button
        type="button"
        ref={addButton}
        disabled={roles.length >= about.limits.roles}
        onClick={() => onChange({ ...draft, roles: [...roles, roleDraft()] })}
      >
        Add a role
      </button>
      <MoreFields {...fields} />
      <div class="submit">
        {problem && <p role="alert">{problem}</p>}
        <button type="submit" class="primary">
          Find a cast
        </button>
      </div>
    </form>
  );
}
