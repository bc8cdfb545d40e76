// Generates the gRPC types, compiles TypeScript and the AssemblyScript kernels, and bundles the pages into dist/.

import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { bundlePages } from './bundle-pages.js';
import { bundleTask } from './bundle-task.js';
import { linkPrograms } from './link-programs.js';
import { BUILD_STAMP, ROOT, sourceHash } from './sources.js';

function run(tool, args) {
  const { status } = spawnSync(process.execPath, [`node_modules/.bin/${tool}`, ...args], { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

process.chdir(ROOT);
const hash = sourceHash();
const protos = readdirSync('proto').filter((name) => name.endsWith('.proto'));
for (const folder of ['dist', 'proto/generated']) rmSync(folder, { recursive: true, force: true });

run('proto-loader-gen-types', [
  ...['--longs=Number', '--enums=String', '--defaults', '--oneofs', '--importFileExtension=.js'],
  ...['--grpcLib=@grpc/grpc-js', '--includeDirs=proto', '--outDir=proto/generated', '--', ...protos],
]);
run('tsc', []);
writeFileSync('dist/proto/schema.json', JSON.stringify(protobuf.loadSync(protos.map((name) => `proto/${name}`))));

// The index's kernels run on memory that the server's threads share.
const KERNEL_FLAGS = { framework: [], films: ['--enable', 'threads', '--sharedMemory', '--maximumMemory', '65536'] };
for (const [folder, own] of Object.entries(KERNEL_FLAGS)) {
  for (const name of readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.as.ts'))) {
    const target = `dist/${folder}/${name.replace(/as\.ts$/, 'wasm')}`;
    run('asc', [
      `${folder}/${name}`,
      '-o',
      target,
      '-O3',
      '--enable',
      'simd',
      '--runtime',
      'stub',
      '--importMemory',
      ...own,
    ]);
  }
}

await Promise.all([bundlePages(), bundleTask(), linkPrograms()]);
chmodSync('dist/cli/main.js', 0o755);
writeFileSync(BUILD_STAMP, hash);
