import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../../../framework/base/errors.js';
import { type About, ask, download, useAnswer } from '../api.js';
import { Placeholder, Problem } from '../components.js';
import { paramsOf } from '../search.js';
import { type OpenProject, useProject } from './open-project.js';
import { PrintedList } from './printed-list.js';
import { RoleList } from './role-list.js';
import { SaveState } from './save-state.js';
import { searchFor } from './searches.js';

function ProjectList(): VNode {
  const { last, error, retry } = useAnswer('projects', {});
  if (error) return <Problem error={error} retry={retry} />;
  if (!last) return <Placeholder />;
  return (
    <section class="card stack" aria-labelledby="projects">
      <h2 id="projects">Your projects</h2>
      {last.answer.length === 0 && <p>None yet. Find a cast, and save it as a project.</p>}
      <ul class="stack">
        {last.answer.map(({ id, title, changed, problem }) => (
          <li key={id}>
            <p class="name">{problem ? title : <a href={`#projects?id=${id}`}>{title}</a>}</p>
            <p class="soft">{problem ?? `Changed ${new Date(changed ?? 0).toLocaleString()}`}</p>
          </li>
        ))}
      </ul>
    </section>
  );
}

function ProjectView({ about, open }: { about: About; open: OpenProject }): VNode {
  const [problem, setProblem] = useState('');
  const [typedTitle, setTypedTitle] = useState<string>();
  const { project } = open;
  // Browsers name a printed file after the page.
  useEffect(() => {
    document.title = project?.title ?? 'Troupe';
    return () => {
      document.title = 'Troupe';
    };
  }, [project?.title]);
  if (project === undefined)
    return (
      <div class="stack">
        <a href="#projects">All projects</a>
        <SaveState open={open} />
      </div>
    );
  const { id, title, story, roles } = project;
  const onceSaved = async (act: () => Promise<unknown>): Promise<void> => {
    setProblem('');
    if (!open.isSaved) await open.sync();
    if (open.isSaved) await act().catch((error) => setProblem(messageOf(error)));
  };
  const rename = (): void => {
    const next = typedTitle?.trim();
    if (next) open.change((own) => ({ ...own, title: next }));
    setTypedTitle(undefined);
  };
  const remove = async (): Promise<void> => {
    await ask('deleteProject', { id, revision: open.project?.revision ?? 1 }).finally(() => open.sync());
    location.replace('#projects');
  };
  return (
    <>
      <div class="stack editing">
        <a href="#projects">All projects</a>
        <section class="card stack" aria-label="The project">
          <div class="row spread">
            <h2>{title}</h2>
            <SaveState open={open} />
          </div>
          <p class="soft logline">{story.plot}</p>
          <div class="row">
            <a class="button" href={`#cast?${paramsOf(searchFor(project, about))}`}>
              Find actors
            </a>
            <button type="button" onClick={() => print()}>
              Print
            </button>
            <button type="button" onClick={() => onceSaved(() => download('exportProject', { id }, `${title}.csv`))}>
              Export (CSV)
            </button>
          </div>
          {problem && <p role="alert">{problem}</p>}
          <details>
            <summary>Rename or delete</summary>
            <div class="new-project">
              <label>
                Title
                <input
                  value={typedTitle ?? title}
                  maxLength={200}
                  onInput={({ currentTarget }) => setTypedTitle(currentTarget.value)}
                  onChange={rename}
                />
              </label>
              <details>
                <summary>Delete…</summary>
                <button type="button" onClick={() => onceSaved(remove)}>
                  Delete it for good
                </button>
              </details>
            </div>
          </details>
        </section>
        {roles.map((role, place) => (
          <RoleList key={role.key} role={role} place={place} change={(change) => open.change(change)} />
        ))}
      </div>
      <PrintedList project={project} />
    </>
  );
}

export function ProjectsTab({
  about,
  params,
  isShown,
}: {
  about: About;
  params: URLSearchParams;
  isShown: boolean;
}): VNode | null {
  const open = useProject(params.get('id') ?? '');
  // Unlike the other tabs it starts afresh each time, as a search may have added a project.
  if (!isShown) return null;
  return <div class="projects">{open ? <ProjectView key={open.id} about={about} open={open} /> : <ProjectList />}</div>;
}
