// Above a search's results: saves it as a project, or shows the project that it is for.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../../framework/base/errors.js';
import { counted } from '../../../../framework/base/web/page/parts.js';
import type { QueryResult } from '../../../casting/query.js';
import type { Project } from '../../../projects/project.js';
import { ask } from '../api.js';
import { paramsOf, type Search, storyOf } from '../search.js';
import { listed, retold } from './changes.js';
import type { OpenProject } from './open-project.js';
import { SaveState } from './save-state.js';
import { entryFor, outsideProject, projectRoleOf, withKeys } from './searches.js';

const ADDED_AT_ONCE = 3;

/** Equal for equal contents, whatever the order of their fields. */
function contentOf({ title, story, roles }: Project): string {
  return JSON.stringify({ title, story, roles }, (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

interface FormProps {
  /** What the form holds, which may differ from the search on screen. It is what gets saved. */
  readonly draft: Search;
  /** Shows the form's first fault, if it has one. */
  isValid(): boolean;
}

export function NewProject({ draft: search, isValid }: FormProps): VNode {
  const [state, setState] = useState({ isSaving: false, problem: '' });
  const save = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    if (!isValid()) return;
    const title = `${new FormData(event.target as HTMLFormElement).get('title')}`.trim() || 'Untitled';
    const keyed = withKeys(search);
    const roles = keyed.roles.map((role) => ({ ...projectRoleOf(role), shortlist: [] }));
    setState({ isSaving: true, problem: '' });
    try {
      const { id } = await ask('createProject', { title, story: storyOf(search), roles });
      location.replace(`#cast?${paramsOf({ ...keyed, title, project: id })}`);
    } catch (error) {
      setState({ isSaving: false, problem: messageOf(error) });
    }
  };
  return (
    <form class="card project-bar new-project" aria-label="New project" onSubmit={save}>
      <label>
        Keep your own list for each role
        <input
          key={search.title}
          name="title"
          defaultValue={search.title}
          maxLength={200}
          placeholder="The film's title"
        />
      </label>
      <button type="submit" disabled={state.isSaving}>
        Save as a project
      </button>
      {state.problem && <p role="alert">{state.problem}</p>}
    </form>
  );
}

interface Props extends FormProps {
  readonly open: OpenProject;
  readonly search: Search;
  /** Undefined while it loads. */
  readonly result: QueryResult | undefined;
  onSearch(search: Search): void;
}

export function ProjectBar({ open, search, result, draft, isValid, onSearch }: Props): VNode {
  const { project } = open;
  const leave = (
    <button
      type="button"
      title="Keep this search, for another project or none"
      onClick={() => onSearch(outsideProject(draft))}
    >
      Leave the project
    </button>
  );
  if (project === undefined)
    return (
      <div class="row spread">
        <SaveState open={open} />
        {leave}
      </div>
    );
  const roles = search.roles.map(projectRoleOf);
  const keyed = withKeys(draft);
  const retell = retold(storyOf(keyed), keyed.roles.map(projectRoleOf));
  const saveStory = (): void => {
    if (!isValid()) return;
    open.change(retell);
    onSearch(keyed);
  };
  const addBest = (): void => {
    for (const [place, { candidates }] of result?.roles.entries() ?? [])
      for (const candidate of candidates.slice(0, ADDED_AT_ONCE))
        open.change(listed(roles[place], entryFor(candidate)));
  };
  return (
    <section class="card project-bar row spread" aria-label="Project">
      <p>
        <strong>{project.title}</strong>{' '}
        <span class="soft">{counted(project.roles.flatMap(({ shortlist }) => shortlist).length, 'name')} listed</span>
      </p>
      <SaveState open={open} />
      <div class="row">
        {contentOf(retell(project)) !== contentOf(project) && (
          <button type="button" onClick={saveStory}>
            Save this story and its roles
          </button>
        )}
        <button type="button" disabled={result === undefined} onClick={addBest}>
          List each role's top three
        </button>
        <a class="button" href={`#projects?id=${project.id}`}>
          Open the list
        </a>
        {leave}
      </div>
    </section>
  );
}
