// Decides what a merge adds and removes. It changes nothing in the output.

import { TroupeError } from '../base/errors.js';
import { nameOf } from '../base/urls.js';
import { COUNTER } from '../plan/counters.js';
import type { Update } from '../plan/plan.js';
import { readText, type Store } from '../storage/store.js';
import {
  type ExtraRun,
  hasNoRecords,
  JOB_OUTPUT_FILE,
  type OutputSummary,
  SKIPPED_FILE,
  SUCCESS_FILE,
  successText,
  summaryAt,
  VIEWER_FILE,
} from './contents.js';
import { runsThatStay } from './extra-runs.js';
import { conflictWith, folderOf, isPartitionFolder, layoutOf, within } from './layout.js';
import type { Merge } from './merge.js';
import { PART_NAME, renumbered } from './part-names.js';
import { siblingOf } from './staged-names.js';

/** How many ids an output remembers. A killed append must be repeated before its id is forgotten. */
const MAX_COMMITS = 2000;

/** Says how a new part's columns differ from an old one's, after the words "the output". `name` shows their format. */
export type CompareParts = (oldPart: string, newPart: string, name: string) => Promise<string | undefined>;

export interface MergeRequest {
  readonly store: Store;
  readonly target: string;
  readonly staged: string;
  readonly update: Update;
  readonly summary: OutputSummary;
  /** Where each new file is, by its path in the output. */
  readonly sources: ReadonlyMap<string, string>;
  /** The paths of the files that the output has now. */
  readonly present: readonly string[];
  readonly compareParts: CompareParts;
}

/** The old and the new files of one output: the whole, or a folder of it that has a `_SUCCESS`. Paths are within it. */
interface Pair {
  readonly folder: string;
  readonly summary: OutputSummary;
  readonly oldSummary: OutputSummary | undefined;
  /** All that is below it, and of that the visible files that are not in a nested output. */
  readonly present: readonly string[];
  readonly oldFiles: readonly string[];
  readonly parts: readonly string[];
}

/** The partitions of a main output, for its extra outputs. An output with no partitions has the empty one. */
interface MainChange {
  readonly old: readonly string[];
  readonly written: ReadonlySet<string>;
  readonly replacesAll: boolean;
}

export class MergePlanner {
  readonly merge: Merge;
  /** What the user should be told once it is done. */
  readonly notes: string[] = [];

  constructor(private readonly request: MergeRequest) {
    this.merge = { staged: nameOf(request.staged), added: [], removed: [], setAside: [], summaries: [] };
  }

  async plan(): Promise<void> {
    await this.planOutput('', this.request.summary);
    if (this.merge.setAside.length > 0)
      this.notes.push(
        `${this.request.target} held files that Troupe did not write, so they were not deleted. They are now in ${siblingOf(this.request.target, this.keptName)}.`,
      );
  }

  private get keptName(): string {
    return `.${nameOf(this.request.target)}.kept-${this.request.staged.slice(-8)}`;
  }

  private get appends(): boolean {
    return this.request.update.mode === 'append';
  }

  private pathOf(folder: string): string {
    return folder === '' ? this.request.target : `${this.request.target}/${folder}`;
  }

  /** `main` is given for an extra output. */
  private async planOutput(folder: string, summary: OutputSummary, main?: MainChange): Promise<MainChange> {
    const { sources, present: all } = this.request;
    const [own, present] = [[...sources.keys()], all].map((paths) => below(folder, paths));
    const nested = own.filter((path) => nameOf(path) === SUCCESS_FILE && path.split('/').length === 2).map(folderOf);
    const isNested = (path: string): boolean => summary.pipeline !== undefined && path.includes('/');
    const [parts, oldFiles] = [own, present].map((paths) =>
      paths.filter((path) => isVisible(path) && !isNested(path)).sort(),
    );
    const pair = { folder, summary, oldSummary: await summaryAt(this.pathOf(folder)), present, oldFiles, parts };
    const replacesAll = main
      ? main.replacesAll
      : !this.appends && !summary.partitionBy && summary.pipeline === undefined;
    const hasOldRows = !(pair.oldSummary && hasNoRecords(pair.oldSummary));
    const written = new Set(hasNoRecords(summary) ? [] : parts.map(folderOf));
    const change = { old: [...new Set(hasOldRows ? oldFiles.map(folderOf) : [])], written, replacesAll };
    if (parts.length === 0 && summary.pipeline === undefined)
      throw new TroupeError('unavailable', `${this.pathOf(folder)}: the new parts are gone`);
    if (pair.oldSummary?.pipeline !== undefined && summary.pipeline === undefined)
      throw conflictWith(this.pathOf(folder), "is a pipeline's");
    if (summary.pipeline !== undefined && pair.oldSummary?.job !== undefined)
      throw conflictWith(this.pathOf(folder), "is one job's");
    const merged = await this.planParts(pair, change, main);
    // A pipeline's own extra outputs go by the partitions of all its named ones.
    for (const name of nested.sort((a, b) => Number(a.startsWith('_')) - Number(b.startsWith('_')))) {
      const inner = within(folder, name);
      const innerSummary = JSON.parse(
        (await readText(this.request.store, sources.get(`${inner}/${SUCCESS_FILE}`) as string)) as string,
      );
      const named = await this.planOutput(inner, innerSummary, name.startsWith('_') ? change : undefined);
      if (name.startsWith('_')) continue;
      change.old.push(...named.old.map((partition) => `${name}/${partition}`));
      for (const partition of named.written) written.add(`${name}/${partition}`);
    }
    if (replacesAll)
      for (const path of present)
        if (!isVisible(path) && path.includes('/') && !nested.includes(path.split('/')[0])) this.remove(pair, path);
    await this.planSkipped(pair, replacesAll);
    this.merge.summaries.push([within(folder, SUCCESS_FILE), successText(merged)]);
    return change;
  }

  /** Returns the output's new summary. */
  private async planParts(pair: Pair, change: MainChange, main: MainChange | undefined): Promise<OutputSummary> {
    const { folder, summary, oldSummary, oldFiles, parts } = pair;
    const { written, replacesAll } = change;
    const runs = main && !replacesAll ? this.remainingRuns(pair, main) : [];
    const inRuns = new Set(runs.flatMap((run) => run.parts));
    const goes = (path: string): boolean => {
      if (replacesAll || (oldSummary && hasNoRecords(oldSummary) && PART_NAME.test(path))) return true;
      if (this.appends) return false;
      const isReplaced =
        summary.partitionBy !== undefined && (written.has(folderOf(path)) || main?.written.has(folderOf(path)));
      return Boolean(isReplaced) || (main !== undefined && PART_NAME.test(nameOf(path)) && !inRuns.has(path));
    };
    const kept = oldFiles.filter((path) => !goes(path));
    await this.requireAlike(pair, kept);
    for (const path of oldFiles) if (goes(path)) this.remove(pair, path);
    const keptParts = kept.filter((path) => layoutOf(path) !== undefined);
    // Only an output with no rows at all has a part with none.
    const added = this.add(pair, hasNoRecords(summary) && keptParts.length > 0 ? [] : parts);
    const keptPartitions = new Set(keptParts.map(folderOf)).size;
    if (!this.appends && !main && keptPartitions > 0) {
      const replaced = change.old.filter((partition) => written.has(partition)).length;
      this.notes.push(
        `${this.pathOf(folder)}: replaced ${count(replaced, 'partition')}, added ${written.size - replaced}, and kept ${keptPartitions}.`,
      );
    }
    const { counters, partitionBy } = summary;
    // Our reader of CSV goes by this counter, in every part.
    const quotedNulls = keptParts.length > 0 && oldSummary?.counters?.[COUNTER.quotedNulls];
    const stays = new Set(kept);
    const own = main &&
      !hasNoRecords(summary) && { key: summary.runKey ?? '', parts: added, partitions: [...main.written] };
    return {
      ...summary,
      ...(folder === '' && {
        commits: [...(oldSummary?.commits ?? [oldSummary?.id ?? []].flat()), ...(summary.commits ?? [])].slice(
          -MAX_COMMITS,
        ),
      }),
      isMerged: true,
      ...(summary.pipeline === undefined && { parts: keptParts.length + added.length }),
      ...(hasNoRecords(summary) && keptParts.length === 0 && { isEmpty: true }),
      ...(quotedNulls && { counters: { [COUNTER.quotedNulls]: quotedNulls, ...counters } }),
      partitionBy: partitionBy?.map(
        (column, n) => (column.type.kind === 'null' && keptParts.length > 0 && oldSummary?.partitionBy?.[n]) || column,
      ),
      ...(main && {
        runs: [...runs.map((run) => ({ ...run, parts: run.parts.filter((path) => stays.has(path)) })), own || []]
          .flat()
          .filter((run) => run.parts.length > 0),
      }),
    };
  }

  private remainingRuns({ summary, oldSummary, oldFiles }: Pair, main: MainChange): ExtraRun[] {
    const runs = oldSummary?.runs ?? [{ key: oldSummary?.runKey ?? '', parts: oldFiles, partitions: main.old }];
    return this.appends ? [...runs] : runsThatStay(runs, summary.runKey, main.written);
  }

  private async requireAlike({ folder, summary, oldSummary, parts }: Pair, kept: readonly string[]): Promise<void> {
    const { sources, compareParts } = this.request;
    const refuse = (problem: string): never => {
      throw conflictWith(this.pathOf(folder), problem);
    };
    const stray = kept.find((path) => layoutOf(path) === undefined);
    if (stray !== undefined && oldSummary === undefined) refuse(`holds ${stray}, which is no part`);
    const keptParts = kept.filter((path) => layoutOf(path) !== undefined);
    if (keptParts.length === 0 || hasNoRecords(summary)) return;
    const layout = parts.length > 0 ? layoutOf(parts[0]) : "a pipeline's outputs";
    const other = keptParts.find((path) => layoutOf(path) !== layout);
    if (other !== undefined) refuse(`holds ${layoutOf(other)}, and not ${layout}`);
    const problem = await compareParts(
      `${this.pathOf(folder)}/${keptParts[0]}`,
      sources.get(within(folder, parts[0])) as string,
      parts[0],
    );
    if (problem !== undefined) refuse(problem);
    for (const [n, { name, type }] of (summary.partitionBy ?? []).entries()) {
      const old = oldSummary?.partitionBy?.[n].type ?? type;
      if (old.kind !== type.kind && old.kind !== 'null' && type.kind !== 'null')
        refuse(`has the partition column "${name}" as ${old.kind}, and not as ${type.kind}`);
    }
  }

  /** A folder's new parts are numbered on from its old ones. Returns their paths. */
  private add({ folder, oldFiles }: Pair, parts: readonly string[]): string[] {
    const next = new Map<string, number>();
    for (const path of oldFiles) {
      const [, number = -1] = PART_NAME.exec(nameOf(path)) ?? [];
      next.set(folderOf(path), Math.max(next.get(folderOf(path)) ?? 0, Number(number) + 1));
    }
    return parts.map((path) => {
      const first = next.get(folderOf(path)) ?? 0;
      const renamed = renumbered(path, (number) => first + number);
      this.addFile(this.request.sources.get(within(folder, path)) as string, within(folder, renamed));
      return renamed;
    });
  }

  private addFile(source: string, path: string): void {
    this.merge.added.push([source.slice(siblingOf(this.request.target, '').length), path]);
  }

  private remove({ folder, oldSummary }: Pair, own: string): void {
    const path = within(folder, own);
    if (oldSummary && JOB_OUTPUT_FILE.test(nameOf(path))) this.merge.removed.push(path);
    else this.merge.setAside.push([path, `${this.keptName}/${path}`]);
  }

  /** The lines of the old file stay, as they may be about partitions that do. */
  private async planSkipped(pair: Pair, replacesAll: boolean): Promise<void> {
    const { store, sources, staged } = this.request;
    const path = within(pair.folder, SKIPPED_FILE);
    const source = sources.get(path);
    if (source === undefined) {
      if (replacesAll && pair.present.includes(SKIPPED_FILE)) this.remove(pair, SKIPPED_FILE);
      return;
    }
    const texts = [replacesAll ? '' : await readText(store, this.pathOf(path)), await readText(store, source)];
    const lines = new Set(texts.flatMap((text) => text?.match(/[^\n]*\n/g) ?? []));
    const draft = `${staged}/.skipped-${this.merge.summaries.length}`;
    await store.write(draft, Buffer.from([...lines].join('')));
    this.addFile(draft, path);
  }
}

function below(folder: string, paths: readonly string[]): string[] {
  return folder === ''
    ? [...paths]
    : paths.filter((path) => path.startsWith(`${folder}/`)).map((path) => path.slice(folder.length + 1));
}

/** Whether readers take a file for data. */
function isVisible(path: string): boolean {
  return (
    !VIEWER_FILE.test(nameOf(path)) &&
    path
      .split('/')
      .every((name, depth, { length }) => !/^[._]/.test(name) || (depth < length - 1 && isPartitionFolder(name)))
  );
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
