// Commits a job's two parts to `out` in the current folder, and is killed just before its Nth file operation.
// With a mark it acts as a master does: a second call takes up the same staged folder.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join, resolve } from 'node:path';
import { fingerprintOf } from '../../dist/framework/commit/contents.js';
import { StagedFolder } from '../../dist/framework/commit/staged-folder.js';
import { commitOutput } from '../../dist/framework/scheduler/commit-job.js';

const [killAt, mark] = process.argv.slice(2);
const rules = { overwrite: true, protectedPaths: [] };

async function stage() {
  const output = await StagedFolder.create('out', rules, mark);
  fs.mkdirSync(join(output.path, '_attempts'));
  for (const name of ['a', 'b']) fs.writeFileSync(join(output.path, '_attempts', name), `"new ${name}"\t1\n`);
  if (mark) fs.writeFileSync('.journal', JSON.stringify([output.path, await fingerprintOf('out')]));
  return output;
}

function resume() {
  const [path, fingerprint] = JSON.parse(fs.readFileSync('.journal', 'utf8'));
  return new StagedFolder(resolve('out'), path, rules, fingerprint);
}

const output = fs.existsSync('.journal') ? resume() : await stage();
let operations = 0;
for (const name of ['rename', 'rm', 'writeFile', 'open']) {
  const operate = fs.promises[name];
  fs.promises[name] = (...args) => {
    if (++operations === Number(killAt)) process.kill(process.pid, 'SIGKILL');
    return operate(...args);
  };
}
syncBuiltinESMExports();

const job = {
  status: { id: 'id', name: 'new', counters: {} },
  parts: ['a', 'b'],
  skipped: [],
  inputs: [],
  plan: { code: {} },
};
await (fs.existsSync(output.path) ? commitOutput(output, job) : output.settle());
