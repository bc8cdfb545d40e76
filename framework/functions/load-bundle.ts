import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { JobDefinition } from '../api/definition.js';
import type { ServiceRegistry } from '../api/service.js';
import { Packages } from './packages.js';

/** The name of the parameter through which a bundle's function returns its exports. */
export const EXPORTS_NAME = '__troupeExports';
/** The name of the parameter through which it finds installed packages. */
export const PACKAGES_NAME = '__troupePackages';
/** The global through which bundles from the first release get `require`. A master's journal may still refer to one. */
const LEGACY_REQUIRE = Symbol.for('troupe.require');

export interface BundleExports {
  readonly program: unknown;
  readonly definedJobs: readonly JobDefinition[];
  /** Warnings that the job API raised while the jobs were built. */
  readonly warnings?: Set<string>;
  readonly services?: ServiceRegistry;
}

/** A bundle is a module with one function, whose body is the job file and all its imports. */
type Bundle = { default?(require: NodeJS.Require, exports: object, packages: Packages): Promise<void> };

let modulesFrom = import.meta.url;
let importedAtRunTime = false;
let mentionsThreadedApi = false;

/** Sets the module URL from which packages are resolved, for a process that runs outside Troupe's installation. */
export function findModulesFrom(url: string): void {
  modulesFrom = url;
}

/** Whether Node may have cached a module that a job loaded by a computed name, outside its bundle. */
export function mayHoldOutsideModules(): boolean {
  return importedAtRunTime || Object.keys(createRequire(modulesFrom).cache).length > 0;
}

/** Whether a job may start work on other threads, which `process.getActiveResourcesInfo` does not list. */
export function mayStartUnlistedWork(): boolean {
  return mentionsThreadedApi || mayHoldOutsideModules();
}

/** Runs a bundle's top level afresh, so the result shares no variable with an earlier one. */
export async function loadBundle(path: string): Promise<BundleExports> {
  const require = createRequire(modulesFrom);
  Object.defineProperty(globalThis, LEGACY_REQUIRE, { value: require, configurable: true });
  // The user's stack frame may be below several of Troupe's, as when `emit` rejects a value.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 40);
  const url = pathToFileURL(path).href;
  const { default: runTopLevel }: Bundle = await import(url);
  if (runTopLevel === undefined) return import(`${url}?${randomUUID()}`);
  const source = String(runTopLevel);
  importedAtRunTime ||= /\bimport\(/.test(source);
  mentionsThreadedApi ||= /\b(crypto|dns|zlib|worker_threads|WebAssembly)\b|ompressionStream/.test(source);
  const exports = {};
  const packages = new Packages(require);
  await runTopLevel(require, exports, packages).catch((error) => {
    throw packages.explain(error);
  });
  Object.assign((exports as BundleExports).services ?? {}, { isClosed: true });
  return exports as BundleExports;
}
