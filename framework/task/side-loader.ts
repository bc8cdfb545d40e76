import type { KeyMap, SideSpec } from '../api/side-inputs.js';
import type { Key } from '../api/types.js';
import { readFiles } from '../input/read-records.js';
import type { SideKeys } from '../input/row-filter.js';
import type { InputFile, SideFiles } from '../plan.js';
import { KeyTable } from '../shuffle/key-table.js';
import type { TaskHost } from './protocol.js';

class Lookup implements KeyMap<Key, unknown> {
  readonly keys = new KeyTable();
  private readonly values: unknown[] = [];
  // Inputs are often sorted or grouped, so the same key is asked for several times in a row.
  private lastKey = '';
  private lastEntry = -1;

  get size(): number {
    return this.keys.size;
  }

  has(key: Key): boolean {
    return this.entryOf(key) !== -1;
  }

  get(key: Key): unknown {
    const entry = this.entryOf(key);
    return entry === -1 ? undefined : this.values[entry];
  }

  /** Returns whether the key is new. */
  addKey(key: Key): boolean {
    const before = this.keys.size;
    return this.keys.add(key) === before;
  }

  addValue(value: unknown): void {
    this.values.push(value);
  }

  seal(): this {
    this.keys.seal();
    this.lastEntry = this.keys.find(this.lastKey);
    return this;
  }

  private entryOf(key: Key): number {
    if (typeof key !== 'string') return this.keys.find(key);
    if (key !== this.lastKey) {
      this.lastEntry = this.keys.find(key);
      this.lastKey = key;
    }
    return this.lastEntry;
  }
}

async function load(spec: SideSpec, files: readonly InputFile[]): Promise<unknown> {
  if (spec.kind === 'files') return spec.load(files.map((file) => file.path));
  const isView = spec.format.kind === 'table' || spec.format.kind === 'records';
  if (spec.kind === 'all') {
    const all: unknown[] = [];
    await readFiles(files, spec.format, (record) => all.push(isView ? { ...(record as object) } : record));
    return spec.build(all);
  }
  const lookup = new Lookup();
  await readFiles(files, spec.format, (record) => {
    if (!lookup.addKey(spec.key(record)) || spec.kind === 'set') return;
    const value = spec.value(record);
    lookup.addValue(isView && value === record ? { ...(record as object) } : value);
  });
  return lookup.seal();
}

/** What this process has loaded, and for which jobs. */
const loaded = new Map<SideSpec, Map<string, { value: unknown; jobs: Set<string> }>>();

/** A job's side inputs. Each is loaded once a process, and shared by jobs that declare it on the same files. */
export async function loadSides(
  jobId: string,
  specs: Readonly<Record<string, SideSpec>>,
  sides: readonly SideFiles[],
  host: TaskHost,
): Promise<{ values: Record<string, unknown>; keys: SideKeys }> {
  const keys = new Map<SideSpec, KeyTable>();
  const values: Record<string, unknown> = {};
  for (const { name, files } of sides) {
    const spec = specs[name];
    const versions = loaded.get(spec) ?? new Map();
    loaded.set(spec, versions);
    const version = JSON.stringify(files.map((file) => [file.name, file.size, file.mtimeMs]));
    let entry = versions.get(version);
    if (entry === undefined) {
      host.loading(name);
      entry = { value: await load(spec, files), jobs: new Set() };
      host.loading('');
    }
    versions.set(version, entry);
    entry.jobs.add(jobId);
    values[name] = entry.value;
    if (entry.value instanceof Lookup) keys.set(spec, entry.value.keys);
  }
  return { values, keys };
}

/** Lets go of the side inputs that only ended jobs used. */
export function keepSidesOf(liveJobs: readonly string[]): void {
  for (const [spec, versions] of loaded) {
    for (const [version, { jobs }] of versions) if (!liveJobs.some((job) => jobs.has(job))) versions.delete(version);
    if (versions.size === 0) loaded.delete(spec);
  }
}
