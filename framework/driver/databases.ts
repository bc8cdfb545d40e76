// What a run does for the databases that it names: it keeps their passwords out of its plans, and holds their snapshots.

import { isPostgresUrl } from '../base/urls.js';
import type { Snapshots } from '../formats/postgres/read/snapshots.js';
import type { JobRequest, PathsByName } from '../planner/plan-job.js';
import type { PlanContext } from './run-job.js';

const MAX_TRIES = 3;

/** Calls `use`, and again if it fails because a snapshot was lost. A pipeline may name a database at any time. */
export async function withDatabases<T, Context extends PlanContext>(
  request: JobRequest,
  context: Context,
  use: (request: JobRequest, context: Context) => Promise<T>,
): Promise<T> {
  const { scratch, tuning, observer, signal, localPaths = async (paths) => paths } = context;
  let snapshots: Snapshots | undefined;
  const reading = {
    ...tuning.reading,
    get snapshots() {
      return snapshots;
    },
  };
  const prepared = async (path: string): Promise<string> => {
    if (!isPostgresUrl(path)) return path;
    const [{ withoutPasswords }, { Snapshots }] = await Promise.all([
      import('../formats/postgres/address.js'),
      import('../formats/postgres/read/snapshots.js'),
    ]);
    snapshots ??= new Snapshots();
    return withoutPasswords(path, scratch);
  };
  const allPrepared = async (given: PathsByName): Promise<PathsByName> =>
    Object.fromEntries(
      await Promise.all(
        Object.entries(given).map(async ([name, paths]) => [name, await Promise.all(paths.map(prepared))]),
      ),
    );
  const own = {
    ...request,
    inputs: await allPrepared(request.inputs),
    sides: await allPrepared(request.sides),
    output: await prepared(request.output),
  };
  const ownContext = {
    ...context,
    tuning: { ...tuning, reading },
    localPaths: (paths: PathsByName) => localPaths(paths).then(allPrepared),
  };
  for (let tries = 1; ; tries++) {
    try {
      return await use(own, ownContext);
    } catch (error) {
      const isLost =
        snapshots !== undefined && (await import('../formats/postgres/read/snapshots.js')).isSnapshotLost(error);
      if (!isLost || tries === MAX_TRIES || signal.aborted) throw error;
      observer.onPrint(`${(error as Error).message.replace(/^./, (first) => first.toUpperCase())}. It starts again.`);
    } finally {
      await snapshots?.release();
    }
  }
}
