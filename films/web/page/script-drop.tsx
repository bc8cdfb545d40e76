// Starts a search from a screenplay, which is chosen or dropped anywhere on the page.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../framework/base/errors.js';
import { counted } from '../../../framework/base/web/page/parts.js';
import { requireSmallEnough } from '../../screenplay/size-limit.js';
import type { RouteOutput } from '../server/routes.js';
import { ask } from './api.js';
import { type FieldsProps, usesLearnedScoring } from './more-fields.js';
import { roleDraft, type Search } from './search.js';

type Story = RouteOutput<'script'> & { readonly genres: readonly string[] };

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(`${reader.result}`.replace(/^.*,/, ''));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/** The director, the filters and the like stay as the user set them. */
function searchFor({ plot, genres, roles }: Story, { about, draft }: FieldsProps): Search {
  const isLearned = usesLearnedScoring(about, draft);
  return {
    ...draft,
    like: '',
    plot,
    genres: genres.length > 0 ? genres : draft.genres,
    roles: roles.map(({ name = '', gender, ages, voice, description = '', billing = '' }) => ({
      ...roleDraft(gender, ages),
      name,
      voice: voice ? 'yes' : '',
      ...(isLearned && { description, billing }),
    })),
  };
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
    </div>
  );
}
