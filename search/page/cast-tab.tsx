import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { counted } from '../../framework/web/page/parts.js';
import type { Steering } from './actions.js';
import { type About, useAnswer } from './api.js';
import { Placeholder, Problem } from './bits.js';
import { Candidates } from './candidates.js';
import { Casts } from './casts.js';
import { EXAMPLES } from './examples.js';
import { Chip } from './picker.js';
import { paramsOf, pinned, queryOf, readmitted, roleDraft, type Search, searchOf } from './search.js';
import { SearchForm } from './search-form.js';
import { Sharing } from './sharing.js';

function draftOf(search: Search): Search {
  return search.roles.length > 0
    ? search
    : { ...search, roles: [roleDraft('female', [30, 45]), roleDraft('male', [30, 45])] };
}

function Welcome({ about, onSearch }: { about: About; onSearch(search: Search): void }): VNode {
  const examples = EXAMPLES.map(({ title, search }) => ({
    title,
    search: { ...search, genres: search.genres.filter((genre) => about.genres.includes(genre)) },
  })).filter(({ search }) => search.genres.length > 0);
  return (
    <div class="welcome stack">
      <p>
        Describe your film and its roles. Troupe ranks {counted(about.people, 'actor')} by their{' '}
        {counted(about.films, 'film')}, puts whole casts together, and tells you why.
        {examples.length > 0 && ' Or try one of these.'}
      </p>
      <div class="examples">
        {examples.map(({ title, search }) => (
          <button key={title} type="button" class="card" onClick={() => onSearch(search)}>
            <strong>{title}</strong>
            <span class="soft">
              {search.genres.join(', ')} · {counted(search.roles.length, 'role')}
            </span>
            <span>{search.plot}</span>
          </button>
        ))}
      </div>
    </div>
  );
}

/** Who is pinned and who is excluded. They stay in view after an error too, as undoing one may mend it. */
function Choices({ search, steer }: Pick<Steering, 'steer'> & { search: Search }): VNode {
  return (
    <div class="row choices">
      {search.roles.map(
        ({ actor }, role) =>
          actor && (
            <Chip
              key={actor}
              kind="people"
              as={`Role ${role + 1}:`}
              id={actor}
              onRemove={() => steer((own) => pinned(own, role, ''))}
            />
          ),
      )}
      {search.exclude.map((id) => (
        <Chip key={id} kind="people" as="Without" id={id} onRemove={() => steer((own) => readmitted(own, id))} />
      ))}
    </div>
  );
}

export function CastTab({ about, params }: { about: About; params: URLSearchParams }): VNode {
  const search = searchOf(params);
  const address = `${paramsOf(search)}`;
  // What is typed holds until the address changes.
  const [typed, setTyped] = useState({ address, draft: draftOf(search) });
  if (typed.address !== address) setTyped({ address, draft: draftOf(search) });
  const draft = typed.address === address ? typed.draft : draftOf(search);
  const { last, error, loading, retry } = useAnswer('cast', search.roles.length > 0 ? queryOf(search) : undefined);

  const heading = useRef<HTMLHeadingElement>(null);
  const steered = useRef(false);
  const showResults = (): void => heading.current?.scrollIntoView({ block: 'nearest' });
  // On a phone, a shared search opens at its results and not at the form.
  useLayoutEffect(() => void (search.roles.length > 0 && showResults()), []);
  const onSearch = (next: Search): void => {
    if (`${paramsOf(next)}` === address) retry();
    setTyped({ address, draft: next });
    location.hash = `cast?${paramsOf(next)}`;
    heading.current?.focus({ preventScroll: true });
    showResults();
  };
  // Edits in the form go along, so that none is lost; but the roles must be those that the results are for.
  const steer: Steering['steer'] = (change) => {
    const roles = draft.roles.length === search.roles.length ? draft.roles : search.roles;
    const next = change({ ...draft, roles, genres: draft.genres.length > 0 ? draft.genres : search.genres });
    steered.current = true;
    location.hash = `cast?${paramsOf(next)}`;
    if (next.roles.some(({ actor }, role) => actor !== roles[role].actor)) showResults();
  };
  // The button that was pressed may be gone.
  useLayoutEffect(() => {
    if (steered.current && document.activeElement === document.body) heading.current?.focus({ preventScroll: true });
  });

  return (
    <div class="workspace">
      <SearchForm
        about={about}
        draft={draft}
        onChange={(next) => setTyped({ address, draft: next })}
        onSearch={onSearch}
      />
      <div class="stack results">
        <div class="row spread">
          <h2 ref={heading} tabIndex={-1}>
            {search.roles.length > 0 ? 'Casts' : 'Who should be in it?'}
          </h2>
          {last && <Sharing query={last.question} />}
        </div>
        <p class={loading ? 'working' : 'unseen'} role="status">
          {loading ? 'Casting…' : last && `Found ${counted(last.answer.casts.length, 'cast')}.`}
        </p>
        {search.roles.length === 0 && <Welcome about={about} onSearch={onSearch} />}
        <Choices search={search} steer={steer} />
        {error && <Problem error={error} retry={retry} />}
        {loading && !last && <Placeholder />}
        {last && (
          <div class="stack" aria-busy={loading}>
            {last.answer.notes.map((note) => (
              <p key={note} class="soft">
                {note}
              </p>
            ))}
            <Casts
              query={last.question}
              steer={steer}
              result={last.answer}
              chosen={Number(params.get('cast') ?? 1)}
              onChoose={(number) => location.replace(`#cast?${address}&cast=${number}`)}
            />
            <h2>Candidates for each role</h2>
            <Candidates query={last.question} steer={steer} roles={last.answer.roles} />
          </div>
        )}
      </div>
    </div>
  );
}
