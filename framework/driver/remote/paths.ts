// Local copies for the URLs that tasks cannot reach by themselves: Hadoop file systems that Troupe has no store for,
// and web addresses that cannot be read in place.
import { createWriteStream } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isPostgresUrl, isUrl, nameOf, splitUrl, withoutFileScheme, withoutSecrets } from '../../base/urls.js';
import type { JobRequest, PathsByName } from '../../planner/plan-job.js';
import type { Storage } from '../../runners/runner.js';
import { hasStore, isDirect, isWebUrl } from '../../storage/stores.js';
import type { PlanContext } from '../run-job.js';
import { RemoteInputs } from './inputs.js';
import { RemoteOutput } from './output.js';

/** Calls `run` with local copies in place of such URLs, then uploads the output if its target is one. */
export async function withLocalPaths<T, Context extends PlanContext>(
  request: JobRequest,
  context: Context,
  run: (local: JobRequest, context: Context) => Promise<T>,
): Promise<T> {
  const { runner, scratch, observer } = context;
  const storage = runner?.storage;
  const warn = (line: string): void => observer.onPrint(line);
  const needsEngine = engineUrlTest(storage, warn);
  const target = withoutFileScheme(request.output);
  const output =
    storage && (await needsEngine(target)) ? new RemoteOutput(storage, scratch, target, request) : undefined;
  await output?.requireReplaceable();
  const inputs = storage && new RemoteInputs(storage, scratch, (url) => output?.protect(url), warn);
  const shownAs = inputs?.shownAs ?? new Map<string, string>();
  const webCopies = new Map<string, Promise<string>>();
  const localPaths = async (given: PathsByName): Promise<PathsByName> => {
    const local: [string, readonly string[]][] = [];
    for (const [name, own] of Object.entries(given)) {
      const paths: string[] = [];
      const copied = new Set<string>();
      for (const path of own.map(withoutFileScheme)) {
        if (isWebUrl(path) && !webCopies.has(path)) webCopies.set(path, webPathOf(path, context, shownAs));
        else if (await needsEngine(path)) copied.add(path);
        paths.push((await webCopies.get(path)) ?? path);
      }
      local.push([name, inputs ? await inputs.localPaths(paths, (path) => copied.has(path)) : paths]);
    }
    return Object.fromEntries(local);
  };
  const local = {
    ...request,
    inputs: await localPaths(request.inputs),
    sides: await localPaths(request.sides),
    output: output ? join(await mkdtemp(join(scratch, 'remote-')), 'output') : target,
  };
  const result = await run(local, { ...context, localPaths, tuning: { ...context.tuning, shownAs } });
  await output?.publish(local.output, warn);
  return result;
}

/** Returns a test of whether a path must go through the engine's own file systems. It warns once for each of them. */
function engineUrlTest(storage: Storage | undefined, warn: (line: string) => void): (path: string) => Promise<boolean> {
  const answers = new Map<string, Promise<boolean>>();
  const ask = async (root: string): Promise<boolean> => {
    if (await isDirect(root, storage?.defaultFileSystem)) return false;
    const why = hasStore(root) ? 'WebHDFS cannot be used for it' : 'Troupe has no store for it';
    warn(`The files of ${root}/ are copied through this machine, as ${why}.`);
    return true;
  };
  return async (path) => {
    if (storage === undefined || !isUrl(path) || isWebUrl(path) || isPostgresUrl(path)) return false;
    const { root } = splitUrl(path);
    if (!answers.has(root)) answers.set(root, ask(root));
    return answers.get(root) as Promise<boolean>;
  };
}

/** A web address as it is, or else the path of a copy. */
async function webPathOf(url: string, { scratch, signal }: PlanContext, shownAs: Map<string, string>): Promise<string> {
  const { downloadWhole, isReadableInPlace } = await import('../../storage/web.js');
  if (await isReadableInPlace(url)) return url;
  const shown = withoutSecrets(url);
  const copy = join(await mkdtemp(join(scratch, 'web-')), nameOf(shown).replace(/^\.*$/, 'file'));
  await downloadWhole(url, (body) =>
    pipeline(body, createWriteStream(copy), { signal }).catch((error) => {
      signal.throwIfAborted();
      throw error;
    }),
  );
  shownAs.set(copy, shown);
  return copy;
}
