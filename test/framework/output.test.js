import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { recoverCommits, StagedFolder } from '../../dist/framework/commit/staged-folder.js';
import { folderWith, partsOf, ROOT } from '../support/files.js';
import { troupe } from '../support/troupe.js';

const OVERWRITE = { overwrite: true, protectedPaths: [] };
const OLD = { 'out/_SUCCESS': '{"format":1,"job":"old"}', 'out/part-00000': 'old' };
const NEW_PARTS = ['"new a"\t1\n', '"new b"\t1\n'];
const COUNT = `import { job, lines, pipeline, setOf } from 'troupe';
  const count = job('count').lines().map((line, emit) => emit(line, 1));`;

const keptIn = (cwd) => readdirSync(cwd).filter((name) => name.startsWith('.out.kept-'));

async function commitTo(cwd, meanwhile = () => {}) {
  const staged = await StagedFolder.create(join(cwd, 'out'), OVERWRITE);
  meanwhile();
  await staged.seal({ job: 'new' });
  await staged.commit();
  return staged.warnings;
}

test("a folder of the user's is moved aside by --overwrite, with a warning", async (t) => {
  const cwd = folderWith({ in: 'a\n', 'out/.git/HEAD': 'ref', 'out/thesis.tex': 'years' });
  const { code, stderr } = await troupe(['run', 'word-count', '--input', 'in', '--output', 'out', '--overwrite'], {
    cwd,
  });
  const [kept] = keptIn(cwd);
  t.true(stderr.includes(`held files that Troupe did not write, so it was not deleted. It is now ${join(cwd, kept)}.`));
  t.deepEqual(
    [code, readdirSync(join(cwd, kept)).sort(), partsOf(cwd, 'out')],
    [0, ['.git', 'thesis.tex'], ['"a"\t1\n']],
  );
});

test('only a folder that Troupe wrote from top to bottom is deleted', async (t) => {
  const ofPipeline = { 'out/_SUCCESS': '{"format":1,"pipeline":"p"}', 'out/a/_SUCCESS': OLD['out/_SUCCESS'] };
  for (const [files, kept] of [
    [OLD, 0],
    [{ ...OLD, 'out/.DS_Store': '' }, 0],
    [ofPipeline, 0],
    [{ ...OLD, 'out/notes.txt': '' }, 1],
    [{ ...OLD, 'out/part-00001/notes.txt': '' }, 1],
    [{ ...OLD, 'out/_SUCCESS': '' }, 1],
    [{ ...ofPipeline, 'out/a/chart.png': '' }, 1],
    [{ ...ofPipeline, 'out/mine/part-00000': '' }, 1],
  ]) {
    const cwd = folderWith(files);
    const warnings = await commitTo(cwd);
    t.deepEqual([warnings.length, keptIn(cwd).length, readdirSync(cwd).length], [kept, kept, kept + 1]);
  }
});

test('an output that was written while the job ran is kept', async (t) => {
  const cwd = folderWith(OLD);
  const [warning] = await commitTo(cwd, () => writeFileSync(join(cwd, 'out/part-00000'), 'newer'));
  t.regex(warning, /out was written while this job ran/);
  t.deepEqual(partsOf(cwd, keptIn(cwd)[0]), ['newer']);
});

test("a daemon's state is refused by the commit itself, whether the output is it, holds it or lies in it", async (t) => {
  const master = (state) => ({ [`${state}/journal/CURRENT`]: '', [`${state}/bundles/b`]: '' });
  for (const [files, output] of [
    [master('out'), 'out'],
    [master('out/a/b'), 'out'],
    [master('.'), 'bundles'],
    [{ 'out/lock/CURRENT': '', 'out/troupe-work/x': '' }, 'out'],
  ]) {
    const cwd = folderWith();
    const staged = await StagedFolder.create(join(cwd, output), OVERWRITE);
    for (const name of Object.keys(files)) {
      mkdirSync(join(cwd, name, '..'), { recursive: true });
      writeFileSync(join(cwd, name), '');
    }
    await t.throwsAsync(staged.commit(), { message: /would remove the state of a master or worker/ });
  }
});

for (const [what, code, args, message] of [
  [
    'an input that is named inside a pipeline',
    "export default pipeline('p', (flow) => flow.run(count, { input: 'out/part-00000', output: 'counts' }));",
    [],
    /would remove the input .*out\/part-00000/,
  ],
  [
    'a module that the job imports',
    "import './out/helper.js'; export default count;",
    ['--input', 'in'],
    /would remove the imported module .*out\/helper\.js/,
  ],
  [
    'the file behind a linked side input',
    "export default job('j').side('s', setOf(lines(), String)).lines().map(() => {});",
    ['--input', 'in', '--side', 's=link'],
    /would remove the side input .*link/,
  ],
]) {
  test(`--overwrite refuses to replace ${what}`, async (t) => {
    const cwd = folderWith({
      ...OLD,
      'out/helper.js': 'console.assert(true);',
      in: 'a\n',
      'job.mjs': `${COUNT}\n${code}`,
    });
    symlinkSync('out/part-00000', join(cwd, 'link'));
    const result = await troupe(['run', 'job.mjs', ...args, '--output', 'out', '--overwrite', '--runner', 'inline'], {
      cwd,
    });
    t.regex(result.stderr, message);
    t.deepEqual(
      [result.code, partsOf(cwd, 'out'), readdirSync(cwd).sort()],
      [2, ['old'], ['in', 'job.mjs', 'link', 'out']],
    );
  });
}

for (const [what, files, mark] of [
  ['an earlier output', OLD],
  ["a folder of the user's", { ...OLD, 'out/notes.txt': 'mine' }],
  ["a folder of the user's, by a master", { ...OLD, 'out/notes.txt': 'mine' }, 'job-1'],
]) {
  test(`slow: a commit over ${what} loses nothing, at whichever file operation it is killed`, async (t) => {
    const commit = (cwd, killAt) =>
      spawnSync(process.execPath, [join(ROOT, 'test/support/killed-commit.js'), killAt, ...(mark ? [mark] : [])], {
        cwd,
      });
    const outcomes = new Set();
    for (let killAt = 1; ; killAt++) {
      const cwd = folderWith(files);
      const { signal, status } = commit(cwd, killAt);
      if (signal === null) {
        t.is(status, 0);
        break;
      }
      t.deepEqual(
        readdirSync(cwd).filter((name) => !/^(\.|out$)/.test(name)),
        [],
        'later jobs would read this',
      );
      outcomes.add(existsSync(join(cwd, 'out')) ? partsOf(cwd, 'out').join() : 'absent');
      if (mark) t.is(commit(cwd, 0).status, 0);
      else await recoverCommits(join(cwd, 'out'));
      rmSync(join(cwd, '.journal'), { force: true });
      const isNew = JSON.parse(readFileSync(join(cwd, 'out/_SUCCESS'), 'utf8')).job === 'new';
      t.deepEqual(partsOf(cwd, 'out'), isNew || mark ? NEW_PARTS : ['old']);
      const kept = keptIn(cwd);
      t.deepEqual(readdirSync(cwd).sort(), [...kept, 'out']);
      if ('out/notes.txt' in files) t.is(readFileSync(join(cwd, isNew ? kept[0] : 'out', 'notes.txt'), 'utf8'), 'mine');
      else t.deepEqual(kept, []);
    }
    t.deepEqual([...outcomes], ['old', 'absent', NEW_PARTS.join()]);
  });
}
