import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
/** Holds the hash of the sources that `dist/` was built from. */
export const BUILD_STAMP = join(ROOT, 'dist/.built');

export function hashOf(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(join(ROOT, file)));
  return hash.digest('hex');
}

export function sourceHash() {
  const include = JSON.parse(/"include": (\[.*\])/.exec(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8'))[1]);
  const sources = include
    .filter((folder) => existsSync(join(ROOT, folder)))
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => /\.(tsx?|proto|py|css|html|svg)$/.test(file) && !file.includes('generated'));
  return hashOf([
    ...sources.sort(),
    'examples/night-ferry.fountain',
    'tsconfig.json',
    'package-lock.json',
    'scripts/build.js',
    'scripts/bundle-pages.js',
    'scripts/bundle-task.js',
    'scripts/link-programs.js',
  ]);
}
