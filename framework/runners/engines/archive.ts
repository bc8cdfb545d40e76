// The archive that the engine unpacks on each node: the task program, the job's code, and copies of local files.

import { mkdir, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { COUNTER } from '../../plan/counters.js';
import { requireUnchanged } from '../../storage/file-stamp.js';
import { s3Environment } from '../../storage/s3/environment.js';
import type { Bundle } from '../runner.js';
import type { NodePlan } from './local-files.js';
import { ARCHIVE, type Manifest } from './protocol.js';
import { runTool } from './tools.js';

/** Hadoop fails a job with over 120 counters, and has about 55 of its own. */
const MAX_SHOWN_COUNTERS = 40;
const SHIPPED = fileURLToPath(new URL('./shipped/', import.meta.url));

export interface ArchiveContent extends NodePlan, Pick<Manifest, 'jobId' | 'batches' | 'output' | 'secrets'> {
  readonly bundle: Bundle;
  /** The path of a Node.js binary to include. */
  readonly node: string | undefined;
}

/** Writes a job's tar archive. */
export async function writeArchive(
  archive: string,
  { plan, archived, bundle, node, ...job }: ArchiveContent,
): Promise<void> {
  const folder = `${archive}.files`;
  const links = new Map((await readdir(SHIPPED)).map((name) => [name, join(SHIPPED, name)]));
  links.set(ARCHIVE.bundle, bundle.path);
  if (node) links.set(ARCHIVE.node, node);
  for (const [name, { path }] of archived) links.set(name, path);
  // Report only counters whose names are string literals in the code. Names computed from data are unbounded.
  const named = [...(await readFile(bundle.path, 'utf8')).matchAll(/\.count\("([\w .-]+)"/g)].map(([, name]) => name);
  const shownCounters = [...new Set([...Object.values(COUNTER), ...named])].slice(0, MAX_SHOWN_COUNTERS);
  const { code, partitions, maxAttempts, skipLimit, answers } = plan;
  const manifest: Manifest = {
    ...job,
    code,
    partitions,
    maxAttempts,
    skipLimit,
    answers,
    shownCounters,
    environment: s3Environment(),
    modulesFrom: import.meta.url,
  };
  for (const file of archived.values()) requireUnchanged(file);
  for (const [name, from] of links) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await symlink(from, join(folder, name));
  }
  await writeFile(join(folder, ARCHIVE.manifest), JSON.stringify(manifest));
  // List the entries by name, as Hadoop refuses to unpack an archive with a `.` entry.
  await runTool(['tar', '-chf', archive, '-C', folder, ...(await readdir(folder))]);
  for (const file of archived.values()) requireUnchanged(file);
  await rm(folder, { recursive: true });
}
