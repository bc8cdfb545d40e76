// The routes of projects. They need no index, so the server answers them itself.
import { isTroupeError, messageOf } from '../../../framework/base/errors.js';
import { projectCsv } from '../../projects/export.js';
import { NoSuchProject, ProjectChanged, ProjectStore } from '../../projects/store.js';
import type { Handlers, ProjectRouteName } from './routes.js';
import { bodyOf, type Reply } from './searcher.js';

const OFF: Reply = {
  status: 403,
  body: 'projects are off, as others can reach this server and it has no password; see --password-file',
};

function statusOf(error: unknown): number {
  if (error instanceof NoSuchProject) return 404;
  if (error instanceof ProjectChanged) return 409;
  return isTroupeError(error) && error.code === 'unavailable' ? 503 : 500;
}

/** Without a `folder`, every request is refused. */
export function projectAnswerer(
  folder: string | undefined,
  sample: boolean,
): (route: ProjectRouteName, question: unknown) => Promise<Reply> {
  if (folder === undefined) return async () => OFF;
  const store = new ProjectStore(folder);
  const handlers: Handlers<ProjectRouteName> = {
    projects: () => store.list(),
    createProject: (content) => store.create(content),
    project: ({ id }) => store.read(id),
    changeProject: ({ id, revision, ...content }) => store.replace(id, revision, content),
    deleteProject: ({ id, revision }) => store.remove(id, revision).then(() => ({})),
    exportProject: async ({ id }) => projectCsv(await store.read(id), { sample }),
  };
  return async (route, question) => {
    try {
      return { status: 200, body: bodyOf(await handlers[route](question as never)) };
    } catch (error) {
      const status = statusOf(error);
      return { status, body: messageOf(error), isFault: status >= 500 };
    }
  };
}
