import { createHash } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BuildFailure } from 'esbuild';
import { TroupeError } from '../base/errors.js';
import { formatBytes, MAX_BUNDLE_BYTES } from '../base/limits.js';
import { EXPORTS_NAME, PACKAGES_NAME } from '../functions/load-bundle.js';
import type { Bundle } from '../runners/runner.js';
import { PackageIndex } from './bundle-packages.js';
import { outsideImports, ownLocations } from './bundle-plugins.js';
import { packageStubs, type StubMode } from './bundle-stubs.js';
import { withFastSpreads } from './fast-spreads.js';

const DEFINITIONS = fileURLToPath(new URL('../api/definition.js', import.meta.url));
const FRAMEWORK = fileURLToPath(new URL('../', import.meta.url));
const SERVICES = fileURLToPath(new URL('../api/service.js', import.meta.url));
const OPTIONS = fileURLToPath(new URL('../api/options.js', import.meta.url));

/** Starts esbuild's child process. Calling this early lets its start-up overlap with other work. */
export function startBundler(): typeof import('esbuild') {
  // `require` is faster here: `import` would first scan all of esbuild's source for export names.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  esbuild.transform('').catch(() => {});
  return esbuild;
}

/** The number of builds in progress. The last one to finish stops esbuild's process. */
let building = 0;

/** Bundles a job file with its imports into `folder`. The source map is inline, so that errors can name the user's line. */
export async function bundleProgram(file: string, folder: string): Promise<Bundle> {
  const entry = resolve(file);
  if (!(await stat(entry).catch(() => undefined))?.isFile())
    throw new TroupeError('usage', `${file}: no such job file`);
  const { code, inputs } = await compileMost(entry);
  if (code.length > MAX_BUNDLE_BYTES) {
    throw new TroupeError(
      'usage',
      `${file}: with its imports the job is ${formatBytes(code.length)}, over the limit of ${formatBytes(MAX_BUNDLE_BYTES)}; pass data as a side input`,
    );
  }
  const id = bundleIdOf(code);
  const path = join(folder, `${id}.mjs`);
  // Written synchronously, so that a concurrent run in this process never loads a partial file.
  if (!existsSync(path)) writeFileSync(path, code);
  const modules = inputs.map((input) => resolve('/', input));
  return { id, path, modules: modules.filter(existsSync), usesPackages: usesPackages(code) };
}

function usesPackages(code: Uint8Array): boolean {
  const bytes = Buffer.from(code.buffer, code.byteOffset, code.length);
  return ['require', 'import', 'locate'].some((method) => bytes.includes(`${PACKAGES_NAME}.${method}(`));
}

interface Compiled {
  readonly code: Uint8Array;
  readonly inputs: string[];
}

/** Bundles as much of the job's packages as compiles and fits. The workers need the rest installed. */
async function compileMost(entry: string): Promise<Compiled> {
  const packages = new PackageIndex();
  let compiled = await compile(entry, packages, 'with-fallback').catch((error) => {
    // An addon's loader may import what no bundler can, such as its build tools.
    if (!packages.hasNative) throw error;
    return undefined;
  });
  if (compiled === undefined || (compiled.code.length > MAX_BUNDLE_BYTES && packages.hasNative))
    compiled = await compile(entry, packages, 'native');
  return compiled.code.length > MAX_BUNDLE_BYTES ? compile(entry, packages, 'all') : compiled;
}

async function compile(entry: string, packages: PackageIndex, mode: StubMode): Promise<Compiled> {
  const { build, stop } = startBundler();
  building++;
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: `import * as file from ${JSON.stringify(entry)};
        import { definedJobs } from ${JSON.stringify(DEFINITIONS)};
        import { warnings } from ${JSON.stringify(OPTIONS)};
        import { services } from ${JSON.stringify(SERVICES)};
        Object.assign(${EXPORTS_NAME}, { program: file.default, definedJobs, warnings, services });`,
      resolveDir: dirname(entry),
    },
    absWorkingDir: '/',
    outfile: '/bundle.mjs',
    write: false,
    metafile: true,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    sourcemap: 'inline',
    sourceRoot: 'file:///',
    logLevel: 'silent',
    banner: { js: `export default async function (require, ${EXPORTS_NAME}, ${PACKAGES_NAME}) {` },
    footer: { js: '}' },
    plugins: [outsideImports, packageStubs(packages, mode), ownLocations(packages)],
  })
    .catch((error: Error) => {
      throw 'errors' in error ? compileError(error as BuildFailure) : error;
    })
    .finally(() => --building === 0 && stop());
  const isOwn = (path: string): boolean => !`/${path}`.startsWith(FRAMEWORK) && !path.includes('node_modules/');
  return { code: await withFastSpreads(outputFiles[0].contents, isOwn), inputs: Object.keys(metafile.inputs) };
}

export function bundleIdOf(code: Uint8Array): string {
  return createHash('sha256').update(code).digest('hex');
}

function compileError({ errors }: BuildFailure): TroupeError {
  const described = errors
    .slice(0, 5)
    .map(({ text, location }) =>
      location
        ? `/${location.file}:${location.line}:${location.column + 1}: ${text}\n    ${location.lineText.trim().slice(0, 200)}`
        : text,
    );
  return new TroupeError('job', `the job does not compile\n  ${described.join('\n  ')}`);
}
