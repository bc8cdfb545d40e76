// The recipes that use the openai package, against a server on loopback.
import { mkdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import { startService } from '../support/counting-service.js';
import { query } from '../support/duckdb.js';
import { folderWith, partsOf, ROOT } from '../support/files.js';
import { blocksOf, shell, textOf } from '../support/manual.js';

const blocks = blocksOf('docs/recipes.md').map(({ code }) => code);
const [label, labelCommand, labels, embed, embedCommand] = blocks.slice(-5);

async function runRecipe(command, files, { url }) {
  const cwd = folderWith(files);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/openai'), join(cwd, 'node_modules/openai'));
  const printed = await shell(blocks[0] + command, cwd, { OPENAI_API_KEY: 'made-up-key', OPENAI_BASE_URL: url });
  return { cwd, printed };
}

test("reviews are labelled through a 429, and the README's job is that recipe", async (t) => {
  const server = await startService(t, ({ number, args }) => {
    if (number === 1)
      return { status: 429, headers: { 'retry-after-ms': '5' }, body: { error: { message: 'slow down' } } };
    const texts = JSON.parse(args.messages[0].content.split('\n')[1]);
    const content = JSON.stringify({ labels: texts.map((text) => (/well/.test(text) ? 'good' : 'bad')) });
    return { body: { choices: [{ message: { content } }] } };
  });
  const { cwd, printed } = await runRecipe(labelCommand, { 'label.ts': label }, server);
  t.is(partsOf(cwd, 'labels').join(''), labels);
  t.regex(printed, /reviews: 2 requests, 0 saved answers used, 1 retry\n/);
  t.notRegex(printed, /left open|unfinished/i);
  t.like(server.requests[1], { path: '/chat/completions', headers: { authorization: 'Bearer made-up-key' } });
  t.true([label.replace(/.*\n/, ''), labelCommand].every((code) => textOf('README.md').includes(code)));
});

test('a folder of documents is embedded into a column of floats', async (t) => {
  const vectorOf = (text) => Buffer.from(Float32Array.of(text.length, 0.25).buffer).toString('base64');
  const server = await startService(t, ({ args }) => ({
    body: { data: args.input.map((text) => ({ embedding: vectorOf(text) })) },
  }));
  const notes = {
    'notes/a.md': 'one',
    'notes/b/c.txt': 'three',
    'notes/d.md': 'one',
    'notes/empty': '',
    'notes/long': 'x'.repeat(20_000),
  };
  const { cwd } = await runRecipe(embedCommand, { 'embed.ts': embed, ...notes }, server);
  const rows = await query(`select path, vector, typeof(vector) as type from '${cwd}/vectors/*.parquet'`);
  t.deepEqual(
    rows.map(({ path, vector, type }) => [basename(path), vector, type]),
    [
      ['a.md', [3, 0.25], 'FLOAT[]'],
      ['c.txt', [5, 0.25], 'FLOAT[]'],
      ['d.md', [3, 0.25], 'FLOAT[]'],
    ],
  );
  t.deepEqual(server.requests.flatMap(({ args }) => args.input).sort(), ['one', 'three']);
});
