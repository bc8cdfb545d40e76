import { gzipSync } from 'node:zlib';
import test from 'ava';
import { parquetOf } from '../support/duckdb.js';
import { folderWith } from '../support/files.js';
import { troupe } from '../support/troupe.js';

const cwd = folderWith({
  'all/1.csv.gz': gzipSync('a;b\n"x;y";\n'),
  'all/2.json': '[{"id":1500000000000000001}]',
  'all/3': 'just words, here\n',
  'all/4/part-00000': '["k",1]\t{"n":2}\n',
  'all/year=2024/5': await parquetOf("select 'nan'::double x, 'a'::blob || '\\xff'::blob y"),
  'wide.jsonl': '{"name":"\\u001b[2J\\n","n":10}\n{"n":5,"more":[1]}\n{"n":0}\n',
  'bad.jsonl': '1\n{\n',
});

test('cat finds the format of each file, and prints JSON Lines', async (t) => {
  const { stdout } = await troupe(['cat', 'all', '--json'], { cwd });
  t.deepEqual(stdout.trimEnd().split('\n').map(JSON.parse), [
    { a: 'x;y', b: null },
    { id: '1500000000000000001' },
    'just words, here',
    { key: ['k', 1], value: { n: 2 } },
    { x: 'NaN', y: { $bytes: 'Yf8=' }, year: '2024' },
  ]);
});

test('cat skips comments above a header, and keeps a header that starts with #', async (t) => {
  const cwd = folderWith({
    '1.csv': '# made by a tool\n\n# on Monday, at noon, in haste\nid;name\n1;a\n',
    '2.csv': '# made by a tool\n#id,name\n2,b\n',
    '3.csv': '# of items\n3\n',
    '4.csv': '#,note,more\n4,"two\nlines",c\n',
    '5.tsv': '#id\ttags\n5\ta,b,c\n',
  });
  const { stdout } = await troupe(['cat', '.', '--json'], { cwd });
  t.deepEqual(stdout.trimEnd().split('\n').map(JSON.parse), [
    { id: '1', name: 'a' },
    { '#id': '2', name: 'b' },
    { '# of items': '3' },
    { '#': '4', note: 'two\nlines', more: 'c' },
    { '#id': '5', tags: 'a,b,c' },
  ]);
});

test('cat aligns a table, escapes control characters and stops at the limit', async (t) => {
  const { stdout } = await troupe(['cat', 'wide.jsonl', '--limit', 2], { cwd });
  t.is(stdout, 'name       n  more\n\\x1b[2J   10\n           5  [1]\n');
});

test('cat prints what comes before a bad line, and fails', async (t) => {
  const { code, stdout, stderr } = await troupe(['cat', 'bad.jsonl', '--json'], { cwd });
  t.deepEqual([code, stdout], [1, '1\n']);
  t.regex(stderr, /bad\.jsonl:2: this is not JSON/);
});
