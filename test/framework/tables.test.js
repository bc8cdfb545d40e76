// Tables as people have them.
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { lines, table, where } from 'troupe';
import { findFiles } from '../../dist/framework/catalog/files.js';
import { readFiles } from '../../dist/framework/formats/read-records.js';
import { recordTextOf } from '../../dist/framework/formats/text/file-stream.js';
import { SplitReader } from '../../dist/framework/formats/text/split-reader.js';
import { fileSource } from '../../dist/framework/storage/byte-source.js';
import { inflate } from '../../dist/framework/task/inflate.js';
import { seeded } from '../support/arbitraries.js';
import { folderWith } from '../support/files.js';

async function fileOf(content, format, options) {
  const [file] = await findFiles([join(folderWith({ in: content }), 'in')], format, options);
  return file;
}

async function read(content, format, options) {
  const found = [];
  await readFiles([await fileOf(content, format, options)], format, (row) =>
    found.push(format.kind === 'table' ? Object.values(row) : row),
  );
  return found;
}

const TEXTS = table({ id: 'string', text: 'string' });

/** The rows that map tasks get from the pieces of a file. */
async function readInPieces(file, pieceBytes) {
  const [pieceFolder, pieces, found] = [folderWith(), [], []];
  await inflate(
    { assignment: { code: {} }, runPrefix: 'p', pieceFolder },
    { input: { file }, end: pieceBytes },
    { progress() {}, host: { pieceReady: (piece) => pieces.push(piece) } },
  );
  for (const { id, offset } of pieces) {
    const range = { start: Math.max(0, file.dataStart - offset), end: Number.POSITIVE_INFINITY, aligned: true };
    const reader = new SplitReader(fileSource(join(pieceFolder, id)), range, TEXTS, file);
    while (reader.readChunk({ visit: (row) => found.push([row.id, row.text]) }));
    reader.close();
  }
  return found;
}

test('any split of a CSV, in any encoding, gives the records that csv-parse finds in the whole', async (t) => {
  const text = fc.string({
    unit: fc.constantFrom('a', 'é', '😀', ',', ';', '\t', '"', '\n', '\r\n', ' '),
    maxLength: 12,
  });
  const property = fc.asyncProperty(
    fc.array(text, { maxLength: 20 }),
    fc.record({
      delimiter: fc.constantFrom(',', ';', '|'),
      end: fc.constantFrom('\n', '\r\n'),
      encoding: fc.constantFrom('utf8', 'utf-16le', 'utf-16be', 'utf-32le'),
      closed: fc.boolean(),
      gzip: fc.boolean(),
      size: fc.integer({ min: 1, max: 60 }),
    }),
    async (texts, { delimiter, end, encoding, closed, gzip, size }) => {
      const cellOf = (cell) =>
        /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const csv =
        [['id', 'text'], ...texts.map((cell, n) => [n, cellOf(cell)])].map((row) => row.join(delimiter)).join(end) +
        (closed ? end : '');
      const bytes = iconv.encode(`A "title${end}${csv}`, encoding, { addBOM: true });
      const file = await fileOf(gzip ? gzipSync(bytes) : bytes, TEXTS);
      deepStrictEqual(await readInPieces(file, size), parse(csv, { delimiter, record_delimiter: end }).slice(1));
      const inChunks = async (chunkBytes) => {
        const chunks = [];
        for await (const { chunk } of recordTextOf(file, chunkBytes)) chunks.push(chunk);
        return Buffer.concat(chunks);
      };
      deepStrictEqual(await inChunks(gzip ? 64 + size : 1 + (size % 7)), await inChunks());
    },
  );
  await t.notThrowsAsync(fc.assert(property, seeded(150)));
});

const NUMBERS = table({ whole: 'integer?', part: 'number?' });
const latin1 = (text) => Buffer.from(text, 'latin1');
const RUSSIAN = iconv.encode('id,text\n1,Броненосец\n', 'windows-1251');
const ASCII_ROWS = '0\tplain\n'.repeat(40_000);

for (const [what, content, format, expected, options] of [
  [
    "IMDb's quotes",
    'id\ttext\n1\t"Open\n2\t"Both" more\n3\t"Whole"\n',
    TEXTS,
    [
      ['1', '"Open'],
      ['2', '"Both" more'],
      ['3', '"Whole"'],
    ],
  ],
  ['quotes that nothing in a TSV needs', 'id\ttext\n1\t"Whole"\n', TEXTS, [['1', '"Whole"']]],
  ['the same, on request', 'id\ttext\n1\t"Whole"\n', TEXTS, [['1', 'Whole']], { quoted: true }],
  [
    "a CSV writer's TSV",
    'id\ttext\n1\t"a\nb"\n2\t"c ""d"""\n',
    TEXTS,
    [
      ['1', 'a\nb'],
      ['2', 'c "d"'],
    ],
  ],
  ['a quote within a bare cell of a CSV', 'id,text\n1,6" tall\n,\n', TEXTS, [['1', '6" tall']]],
  [
    'spaces after the commas',
    'ID, Text\n1, "a, b"\n2, c \n',
    TEXTS,
    [
      ['1', 'a, b'],
      ['2', 'c'],
    ],
  ],
  [
    'a filter on quoted cells',
    'id,text\n"1",a\n"2",b\n3,c\n',
    where(TEXTS, { id: ['2', '3'] }),
    [
      ['2', 'b'],
      ['3', 'c'],
    ],
  ],
  [
    'Windows-1252, met late',
    latin1(`id\ttext\n${ASCII_ROWS}\xe9\t\x93caf\xe9\x94\n`),
    where(TEXTS, { id: ['é'] }),
    [['é', '“café”']],
  ],
  ['a code page that is named', RUSSIAN, TEXTS, [['1', 'Броненосец']], { encoding: 'windows-1251' }],
  ['UTF-8 beside it', 'id,text\n1,é\n', TEXTS, [['1', 'é']], { encoding: 'windows-1251' }],
  ['lines of UTF-16', iconv.encode('a\r\né\r\n', 'utf-16le', { addBOM: true }), lines(), ['a', 'é']],
  [
    'decimal commas',
    'whole;part\n1.902;7,5\n1994,0;1,234\n1 000;1.234\n;1.234,5\n',
    NUMBERS,
    [
      [1902, 7.5],
      [1994, 1.234],
      [1000, 1234],
      [null, 1234.5],
    ],
  ],
  [
    'decimal points',
    'whole,part\n"1,902",7.5\n1994.0,"1,234"\nN/A,1.234\n\\N,NaN\n',
    NUMBERS,
    [
      [1902, 7.5],
      [1994, 1234],
      [null, 1.234],
      [null, null],
    ],
  ],
  ['a decimal mark that is named', 'whole\tpart\n1\t1,234\n', NUMBERS, [[1, 1.234]], { decimal: ',' }],
  [
    'other names for columns',
    'key,the_text\n1,a\n',
    table({ id: 'string', theText: 'string', more: 'list' }, { aliases: { id: ['key'] }, optional: ['more'] }),
    [['1', 'a', []]],
  ],
  ['a column that the user names', 'id,text,body\n1,a,b\n', TEXTS, [['1', 'b']], { names: { text: 'body' } }],
]) {
  test(`a table is read with ${what}`, async (t) => t.deepEqual(await read(content, format, options), expected));
}

for (const [what, content, format, message] of [
  [
    'a number that could be either',
    'whole\tpart\n1\t1,234\n',
    NUMBERS,
    /in:2: column "part" holds "1,234", which could be 1234 or 1.234; pass --decimal/,
  ],
  ['the same among semicolons', 'whole;part\n1;1.234\n', NUMBERS, /in:2: .*could be 1.234 or 1234/],
  ['a year with a fraction', 'whole\tpart\n19.5\t1\n', NUMBERS, /in:2: .*not a whole number/],
  [
    'another code page',
    RUSSIAN,
    TEXTS,
    /in:2: the text is neither UTF-8 nor Windows-1252; name its code page with --encoding/,
  ],
  [
    'a bad byte in UTF-8',
    Buffer.concat([Buffer.from('id,text\n1,éé\n'), latin1('2,\xe9\n')]),
    TEXTS,
    /in:3: the text is not UTF-8/,
  ],
  [
    'a quote that would swallow rows',
    'id,text\n1,"a\nb"\n2,"Open\n3,"c"\n',
    TEXTS,
    /in:4: a quote opens here and is not closed/,
  ],
  ['a quote that never closes', 'id,text\n1,"a\n', TEXTS, /in:2: a quote opens here/],
  [
    'text after a closing quote',
    'id,text\n1,"a\nb"\n2,"Both" more\n',
    TEXTS,
    /in:4: a cell goes on after its closing quote/,
  ],
  ['a last line that is cut off', 'id\ttext\n1\ta\n2', TEXTS, /in:3: the line has 1 column.*seems cut off/],
  ['quotes that start only far down a TSV', `id\ttext\n${ASCII_ROWS}1\t"a,b"\n`, TEXTS, /in:40002: .*--quotes csv/],
  ['a web page', '\n<!DOCTYPE html>\n<html>', TEXTS, /in: the file is a web page/],
  [
    'a header that lacks a column, under a title',
    'Films\nid;body\n',
    TEXTS,
    /in:2: the header has no column "text": it has "id, body".*--column text=NAME/,
  ],
]) {
  test(`${what} is refused with its cause`, (t) => t.throwsAsync(read(content, format), { code: 'data', message }));
}

test('a line of 100 MB is refused before most of it is read', async (t) => {
  const megabytes = (start) =>
    Buffer.concat([
      gzipSync(start),
      ...Array(100).fill(gzipSync('x'.repeat(1e6))),
      Buffer.from('\x1f\x8b damaged', 'latin1'),
    ]);
  // To read on would be to meet the damage at the end.
  await t.throwsAsync(read(megabytes(''), TEXTS), { message: /in:1: the line does not end/ });
  await t.throwsAsync(read(megabytes('id\ttext\n1\t'), TEXTS), { message: /in:2: the line is longer than 16M/ });
  await t.throwsAsync(read(megabytes('id,text\n1,"'), TEXTS), { message: /in:2: a quote opens here/ });
  await t.throwsAsync(readInPieces(await fileOf(megabytes('id,text\n1,'), TEXTS), 1000), {
    message: /longer than 16M/,
  });
});
