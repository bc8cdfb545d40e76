// Installs and builds, each only if it is out of date, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_STAMP, hashOf, ROOT, sourceHash } from './sources.js';

const INSTALL_STAMP = join(ROOT, 'node_modules/.installed');

function stampIs(file, hash) {
  return existsSync(file) && readFileSync(file, 'utf8') === hash;
}

function run(message, command, args) {
  console.error(message);
  const { status } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const lock = hashOf(['package-lock.json']);
if (!stampIs(INSTALL_STAMP, lock)) {
  // No dependency needs its install script, and ONNX Runtime's would download CUDA.
  run('Installing dependencies…', 'npm', [
    'ci',
    '--include=dev',
    '--include=optional',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
  ]);
  writeFileSync(INSTALL_STAMP, lock);
}
if (!stampIs(BUILD_STAMP, sourceHash())) run('Building…', process.execPath, ['scripts/build.js']);
