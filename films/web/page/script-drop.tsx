// Starts a search from a screenplay, which is chosen or dropped anywhere on the page.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import sampleScript from '../../../examples/night-ferry.fountain';
import { messageOf } from '../../../framework/base/errors.js';
import { counted } from '../../../framework/base/web/page/parts.js';
import type { Project } from '../../projects/project.js';
import { requireSmallEnough } from '../../screenplay/size-limit.js';
import type { RouteOutput } from '../server/routes.js';
import { ask } from './api.js';
import { Choice } from './components.js';
import { type FieldsProps, usesLearnedScoring } from './more-fields.js';
import { useProject } from './projects/open-project.js';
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

interface Fields extends FieldsProps {
  readonly project: Project | undefined;
}

/** A role takes the key of its namesake in the project, so that a new draft of a script keeps the lists. */
function draftFor(role: Story['roles'][number], { about, draft, project }: Fields): RoleDraft {
  return {
    ...draftOf(role),
    key: project?.roles.find(({ name }) => name === role.name)?.key ?? '',
    ...(!usesLearnedScoring(about, draft) && { description: '', billing: '' }),
  };
}

/** Whether a script is a draft of the project's film: it has its title, or most of its main roles. */
function isDraftOf({ title, roles }: Story, project: Project): boolean {
  const shared = roles.filter(({ name }) => project.roles.some((role) => role.name === name));
  return title?.toLowerCase() === project.title.toLowerCase() || 2 * shared.length > roles.length;
}

/** The director, the filters and the like stay as the user set them. */
function searchFor(story: Story, fields: Fields): Search {
  const { title, plot, genres, roles } = story;
  const { draft } = fields;
  const project = fields.project && isDraftOf(story, fields.project) ? fields.project : undefined;
  return {
    ...draft,
    like: '',
    title: title?.slice(0, 200) ?? '',
    project: project?.id ?? '',
    plot,
    genres: genres.length > 0 ? genres : draft.genres,
    roles: roles.map((role) => draftFor(role, { ...fields, project })),
  };
}

/** Offers the parts of the script that are not in the form. */
function OtherParts({ story, ...fields }: Fields & { story: Story }): VNode | null {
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

export function ScriptDrop({ onSearch, ...form }: FieldsProps & { onSearch(search: Search): void }): VNode {
  const fields = { ...form, project: useProject(form.draft.project)?.project };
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
