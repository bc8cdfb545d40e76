// A folder with a JSON file for each project.
import { randomBytes } from 'node:crypto';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../../framework/base/atomic-write.js';
import { messageOf, systemCodeOf, TroupeError } from '../../framework/base/errors.js';
import { claimFolder } from '../../framework/storage/owned-folders.js';
import { parseWith } from '../casting/query.js';
import { type Project, type ProjectContent, projectSchema } from './project.js';

const FORMAT_VERSION = 1;
const FILE_NAME = /^([a-z0-9]{1,32})\.json$/;

export class NoSuchProject extends TroupeError {
  constructor(id: string) {
    super('usage', `there is no project ${id}; it may have been deleted`);
  }
}

export class ProjectChanged extends TroupeError {
  constructor({ revision }: Project) {
    super('usage', `the project has been changed elsewhere, and is now at revision ${revision}; read it again`);
  }
}

export interface ProjectSummary extends Pick<Project, 'id' | 'title'> {
  readonly changed: string | null;
  /** Why the file cannot be opened. */
  readonly problem: string | null;
}

export class ProjectStore {
  private writing: Promise<unknown> = Promise.resolve();

  /** The folder is made by the first project. */
  constructor(private readonly folder: string) {}

  /** The last changed first. */
  async list(): Promise<ProjectSummary[]> {
    const names = await readdir(this.folder).catch((error) => {
      if (systemCodeOf(error) === 'ENOENT') return [];
      throw new TroupeError('unavailable', `${this.folder}: cannot be read (${systemCodeOf(error)})`);
    });
    const summaries: ProjectSummary[] = [];
    for (const id of names.flatMap((name) => FILE_NAME.exec(name)?.[1] ?? [])) {
      try {
        const { title, changed } = await this.read(id);
        summaries.push({ id, title, changed, problem: null });
      } catch (error) {
        if (!(error instanceof NoSuchProject))
          summaries.push({ id, title: id, changed: null, problem: messageOf(error) });
      }
    }
    return summaries.sort((a, b) => (b.changed ?? '').localeCompare(a.changed ?? ''));
  }

  async read(id: string): Promise<Project> {
    const path = this.pathOf(id);
    try {
      const { format, ...project } = JSON.parse(await readFile(path, 'utf8'));
      if (format !== FORMAT_VERSION)
        throw new Error(`it has format ${format}, and this release reads format ${FORMAT_VERSION}; upgrade Troupe`);
      // The file's name is the id, so a copy of a file is a project of its own.
      return parseWith(projectSchema, { ...project, id }, 'project');
    } catch (error) {
      if (systemCodeOf(error) === 'ENOENT') throw new NoSuchProject(id);
      throw new TroupeError('data', `${path}: ${messageOf(error)}`);
    }
  }

  create(content: ProjectContent): Promise<Project> {
    return this.alone(() => this.write(randomBytes(8).toString('hex'), 1, content));
  }

  /** Fails unless the project is still at the `revision` that the caller read. */
  replace(id: string, revision: number, content: ProjectContent): Promise<Project> {
    return this.alone(async () => {
      await this.requireRevision(id, revision);
      return this.write(id, revision + 1, content);
    });
  }

  remove(id: string, revision: number): Promise<void> {
    return this.alone(async () => {
      await this.requireRevision(id, revision);
      await rm(this.pathOf(id));
    });
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.json`);
  }

  private async requireRevision(id: string, revision: number): Promise<void> {
    const stored = await this.read(id);
    if (stored.revision !== revision) throw new ProjectChanged(stored);
  }

  private async write(id: string, revision: number, { title, story, roles }: ProjectContent): Promise<Project> {
    const stored = { revision, changed: new Date().toISOString(), title, story, roles };
    await replaceFile(this.pathOf(id), `${JSON.stringify({ format: FORMAT_VERSION, ...stored }, null, 2)}\n`);
    return { id, ...stored };
  }

  /** Runs one change at a time, also among the servers of this machine that share the folder. */
  private alone<T>(change: () => Promise<T>): Promise<T> {
    const done = this.writing.then(async () => {
      const claim = await mkdir(this.folder, { recursive: true, mode: 0o700 })
        .then(() => claimFolder(this.folder, '.writing-'))
        .catch((error) => {
          throw new TroupeError(
            'unavailable',
            `${this.folder}: cannot be written (${systemCodeOf(error)}); see --projects`,
          );
        });
      if (claim === undefined) throw new TroupeError('unavailable', 'another server is saving a project; try again');
      return change().finally(() => rm(claim, { force: true }));
    });
    this.writing = done.catch(() => {});
    return done;
  }
}
