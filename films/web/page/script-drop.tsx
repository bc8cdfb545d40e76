// Starts a search from a screenplay, which is chosen or dropped anywhere on the page.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import sampleScript from '../../../examples/night-ferry.fountain';
import { messageOf } from '../../../framework/base/errors.js';
import { counted } from '../../../framework/base/web/page/parts.js';
import { requireSmallEnough } from '../../screenplay/size-limit.js';
import type { RouteOutput } from '../server/routes.js';
import { ask } from './api.js';
import { Choice } from './components.js';
import { type FieldsProps, usesLearnedScoring } from './more-fields.js';
import { draftOf, type RoleDraft, roleLabel, type Search } from './search.js';

type Story = RouteOutput<'script'> & { readonly genres: readonly string[] };

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(`${reader.result}`.replace(/^.*,/, ''));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/** A role keeps the key of its namesake in the form, so that a new draft of a script keeps its project's lists. */
function draftFor(role: Story['roles'][number], { about, draft }: FieldsProps): RoleDraft {
  return {
    ...draftOf(role),
    key: draft.roles.find(({ name }) => name === role.name)?.key ?? '',
    ...(!usesLearnedScoring(about, draft) && { description: '', billing: '' }),
  };
}

/** The director, the filters and the like stay as the user set them. */
function searchFor({ title, plot, genres, roles }: Story, fields: FieldsProps): Search {
  const { draft } = fields;
  const isSameFilm = title?.toLowerCase() === draft.title.toLowerCase();
  return {
    ...draft,
    like: '',
    title: title?.slice(0, 200) ?? '',
    project: isSameFilm ? draft.project : '',
    plot,
    genres: genres.length > 0 ? genres : draft.genres,
    roles: roles.map((role) => draftFor(role, fields)),
  };
}

/** Offers the parts of the script that are not in the form. */
function OtherParts({ story, ...fields }: FieldsProps & { story: Story }): VNode | null {
  const { about, draft, onChange } = fields;
  const parts = [...story.roles, ...story.otherRoles].filter(
    ({ name }) => !draft.roles.some((own) => own.name === name),
  );
  if (parts.length === 0 || draft.roles.length >= about.limits.roles) return null;
  return (
    <Choice
      label="Add another part, or a part at another age"
      value=""
      options={[['', 'Choose one'], ...parts.map((part, place) => [`${place}`, roleLabel(part, place)] as const)]}
      onChange={(place) => onChange({ ...draft, roles: [...draft.roles, draftFor(parts[Number(place)], fields)] })}
    />
  );
}

function whatWasGuessed({ hasLogline, genres, roles, speakingParts }: Story): string {
  return [
    `${roles.length} of ${counted(speakingParts, 'speaking part')}. Their genders and ages are guessed, so check them below.`,
    !hasLogline && 'With no logline, the plot is drawn from the script.',
    genres.length > 0 ? 'The genres are those of the nearest plots.' : 'Choose the genres.',
  ]
    .filter(Boolean)
    .join(' ');
}

export function ScriptDrop({ onSearch, ...fields }: FieldsProps & { onSearch(search: Search): void }): VNode {
  const [message, setMessage] = useState({ text: '', isProblem: false });
  const [lastStory, setLastStory] = useState<Story>();
  // The form may change, or another file come, while one is read.
  const latest = useRef({ fields, onSearch, reads: 0 });
  Object.assign(latest.current, { fields, onSearch });
  const read = async (file: File | undefined): Promise<void> => {
    if (file === undefined) return;
    const own = ++latest.current.reads;
    setMessage({ text: `Reading ${file.name}…`, isProblem: false });
    try {
      requireSmallEnough(file.size);
      const script = await ask('script', { base64: await base64Of(file) });
      const story = { ...script, genres: await ask('genres', { plot: script.plot }) };
      if (own !== latest.current.reads) return;
      setMessage({ text: `${story.title ?? file.name}: ${whatWasGuessed(story)}`, isProblem: false });
      setLastStory(story);
      const search = searchFor(story, latest.current.fields);
      if (search.genres.length > 0) latest.current.onSearch(search);
      else latest.current.fields.onChange(search);
    } catch (error) {
      if (own === latest.current.reads) setMessage({ text: `${file.name}: ${messageOf(error)}`, isProblem: true });
    }
  };
  useEffect(() => {
    const listening = new AbortController();
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      if (event.type === 'drop') void read(event.dataTransfer.files[0]);
    };
    for (const type of ['dragover', 'drop'] as const) addEventListener(type, onDrag, { signal: listening.signal });
    return () => listening.abort();
  }, []);
  return (
    <div class="script-drop">
      <label>
        Start from a screenplay
        <input
          type="file"
          onChange={({ currentTarget }) => {
            void read(currentTarget.files?.[0]);
            currentTarget.value = '';
          }}
        />
      </label>
      <p class={message.isProblem ? '' : 'soft'} role={message.isProblem ? 'alert' : undefined} aria-live="polite">
        {message.text || 'Or drop it on the page: PDF, Final Draft or Fountain. The server does not keep it.'}
      </p>
      {lastStory ? (
        <OtherParts {...fields} story={lastStory} />
      ) : (
        <button type="button" class="small" onClick={() => read(new File([sampleScript], 'night-ferry.fountain'))}>
          Try a made-up screenplay
        </button>
      )}
    </div>
  );
}
