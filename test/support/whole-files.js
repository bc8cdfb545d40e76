// Files that a reader of records would change or refuse, and a job that reads each whole.
import { gzipSync } from 'node:zlib';
import { zipOf } from './zip.js';

const ZIPPED = { 'a.txt': 'zipped', none: '' };
const PLAIN = {
  empty: '',
  'bom.txt': '\ufeffline\r\n',
  'packed.gz': gzipSync('stays packed'),
  'sub/binary': Buffer.from([0, 255, 10, 13]),
  'word.docx': zipOf({ '[Content_Types].xml': '<a/>' }),
};

export const WHOLE_FILES = Object.fromEntries(
  Object.entries({ ...PLAIN, 'z.zip': zipOf(ZIPPED) }).map(([name, content]) => [`docs/${name}`, content]),
);

export const HEX_JOB = `export default job('hex').files().map(async ({ path, size, bytes }, emit) =>
  emit(path.split('/docs/').at(-1), [size, Buffer.from(await bytes()).toString('hex')]), { concurrency: 3 }).sort();`;

export const HEX_RECORDS = [
  ...Object.entries(PLAIN),
  ...Object.entries(ZIPPED).map(([name, text]) => [`z.zip/${name}`, text]),
]
  .map(([name, content]) => [name, [Buffer.byteLength(content), Buffer.from(content).toString('hex')]])
  .sort(([a], [b]) => (a < b ? -1 : 1));
