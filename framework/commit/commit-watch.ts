// On S3 an output's files appear and vanish one by one, so a search that overlaps a commit can miss records. A search
// is therefore followed by a look for unfinished commits, and then by a second listing: a commit that overlapped it is
// either still marked, or has changed what was listed.

import { mapConcurrently } from '../base/concurrently.js';
import { isTroupeError, TroupeError } from '../base/errors.js';
import { nameOf, parentOf, splitUrl } from '../base/urls.js';
import type { Entry, ReadableStore } from '../storage/store.js';
import { JOB_OUTPUT_FILE, MERGING_FILE, SUCCESS_FILE, UNFINISHED_COMMIT } from './contents.js';
import { possibleOutputsOf } from './layout.js';
import { PART_NAME } from './part-names.js';
import { outputsInProgress, unfinishedCommitTo } from './staged-names.js';

const MAX_SEARCHES = 5;
const PARALLEL_REQUESTS = 16;

/** Returns the result of a search that saw every output whole or not at all. Throws if one is being committed. */
export async function searchBetweenCommits<T>(
  url: string,
  store: ReadableStore,
  search: (store: ReadableStore) => Promise<T>,
): Promise<T> {
  for (let searches = 0; searches < MAX_SEARCHES; searches++) {
    const watch = new CommitWatch(store);
    const searching = search(watch);
    // A commit may also be why the search finds nothing.
    await searching.catch((error) => {
      if (error?.code !== 'usage') throw error;
    });
    await watch.requireNoCommit();
    if (await watch.isUnchanged()) return searching;
  }
  throw new TroupeError('unavailable', `${url}: its files keep changing; wait for the job that writes them`);
}

interface Listing {
  readonly folder: string;
  readonly prefix: string;
  readonly entries: readonly Entry[];
}

/** A store that remembers what a search has seen. */
class CommitWatch implements ReadableStore {
  private readonly listings: Listing[] = [];
  /** The version of each part that was asked for by name. */
  private readonly parts = new Map<string, string | undefined>();
  /** The folders that have shown a sign of being an output. */
  private readonly outputs = new Set<string>();

  constructor(private readonly store: ReadableStore) {}

  readonly read: ReadableStore['read'] = (path, span) => this.store.read(path, span);

  async stat(path: string): Promise<Entry | undefined> {
    const entry = await this.store.stat(path);
    if (PART_NAME.test(nameOf(path))) {
      this.outputs.add(parentOf(path));
      this.parts.set(path, entry?.version);
    }
    return entry;
  }

  async list(folder: string, prefix = ''): Promise<Entry[]> {
    const entries = await this.entriesOf(folder, prefix);
    this.listings.push({ folder, prefix, entries });
    const names = entries.map(({ name }) => name);
    if (names.length === 0 || names.some((name) => JOB_OUTPUT_FILE.test(name))) this.outputs.add(folder);
    return entries;
  }

  async requireNoCommit(): Promise<void> {
    const listed = new Set(this.listings.map(({ folder }) => folder));
    const finished = new Set(
      this.listings
        .filter(({ entries }) => entries.some(({ name }) => name === SUCCESS_FILE))
        .map(({ folder }) => folder),
    );
    const isFinished = once(async (folder) =>
      listed.has(folder) ? finished.has(folder) : Boolean(await this.store.stat(`${folder}/${SUCCESS_FILE}`)),
    );
    const isMerging = once(async (folder) =>
      Boolean(await this.store.stat(`${folder}/${MERGING_FILE}`).catch(unlessRefused)),
    );
    const isCommitting = once((folder) => unfinishedCommitTo(this.store, folder));
    // The first folder may hold the user's own files, which a commit is moving away.
    const doubtful = [...this.watched(), ...[...listed].slice(0, 1)].filter(
      (folder) => !finished.has(folder) && (listed.has(folder) || this.outputs.has(folder)),
    );
    await mapConcurrently(new Set(doubtful), PARALLEL_REQUESTS, async (folder) => {
      const outputs = possibleOutputsOf(folder).reverse();
      const [outermost] = outputs;
      if (outputs.length > 1 && (await isFinished(outermost))) return;
      // A named output is committed with the pipeline's folder round it, and an extra output with its main one.
      const around = nameOf(outermost).startsWith('_')
        ? [parentOf(outermost), parentOf(parentOf(outermost))]
        : [parentOf(outermost)];
      for (const output of [...outputs, ...around]) {
        if (splitUrl(output).path === '/') return;
        const isUnfinished = (await isCommitting(output)) || (await isMerging(output));
        if (isUnfinished && !(await this.store.stat(`${folder}/${SUCCESS_FILE}`)))
          throw new TroupeError('data', `${output}: ${UNFINISHED_COMMIT}`);
      }
    });
  }

  async isUnchanged(): Promise<boolean> {
    const watched = this.watched();
    const same = await mapConcurrently(
      this.listings.filter(({ folder }) => watched.has(folder)),
      PARALLEL_REQUESTS,
      async ({ folder, prefix, entries }) => digestOf(entries) === digestOf(await this.entriesOf(folder, prefix)),
    );
    for (const [path, version] of this.parts) same.push(version === (await this.store.stat(path))?.version);
    return !same.includes(false);
  }

  /** The outputs and the folders that hold them. */
  private watched(): Set<string> {
    return new Set([...this.outputs].flatMap(possibleOutputsOf).flatMap((folder) => [folder, parentOf(folder)]));
  }

  /** Also lists an output that a commit has moved aside, so that a search does not pass over it. */
  private async entriesOf(folder: string, prefix: string): Promise<Entry[]> {
    const entries = (await this.store.list(folder, prefix)).filter(({ name }) => name.startsWith(prefix));
    const hidden = prefix === '' ? entries : await this.store.list(folder, `.${prefix}`);
    for (const name of outputsInProgress(hidden.map((entry) => entry.name))) {
      const url = `${folder.replace(/\/$/, '')}/${name}`;
      if (!name.startsWith(prefix)) continue;
      this.outputs.add(url);
      if (!entries.some((entry) => entry.name === name) && (await unfinishedCommitTo(this.store, url)))
        entries.push({ name, isFolder: true, size: 0, mtimeMs: 0, version: '' });
    }
    return entries;
  }
}

function once(ask: (folder: string) => Promise<boolean>): (folder: string) => Promise<boolean> {
  const answers = new Map<string, Promise<boolean>>();
  return (folder) => {
    if (!answers.has(folder)) answers.set(folder, ask(folder));
    return answers.get(folder) as Promise<boolean>;
  };
}

/** A user may have the right to read an input, and nothing above it. */
function unlessRefused(error: unknown): undefined {
  if (!isTroupeError(error) || error.code !== 'usage') throw error;
}

/** What a commit changes in a listing. Other files may come and go. */
function digestOf(entries: readonly Entry[]): string {
  return entries
    .filter(({ name, isFolder }) => (isFolder ? !/^[._]/.test(name) : JOB_OUTPUT_FILE.test(name)))
    .map(({ name, isFolder, version }) => (isFolder ? name : `${name}/${version}`))
    .sort()
    .join('\0');
}
