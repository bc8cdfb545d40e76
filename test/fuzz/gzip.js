// Fuzzes the pieces that a gzip is cut into against zlib on the whole file.
import { ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { lines } from 'troupe';
import { contentOf } from '../../dist/framework/formats/text/file-stream.js';
import { inflate } from '../../dist/framework/task/inflate.js';
import { folderWith } from '../support/files.js';
import { fileWith, fuzzer, listOf, orRejected, textOf } from '../support/fuzzing.js';

const PIECES = ['a', 'é', '\n', '\n', '\r\n', 'word ', 'x'.repeat(300)];
const pieceFolder = folderWith();

function damage(random, members) {
  const bytes = Buffer.concat(members);
  const zeros = Buffer.alloc(random.between(1, 40));
  const at = random.between(2, bytes.length - 1);
  return random.pick([
    () => bytes.subarray(0, at),
    () => bytes.fill(bytes[at] ^ (1 << random.between(0, 7)), at, at + 1),
    () => Buffer.concat([bytes, Buffer.from(listOf(random, 9, () => random.pick([0, 0, 10, 0x1f, 0x8b, 97])))]),
    () => Buffer.concat([bytes, zeros, members[0]]),
  ])();
}

/** As the command gzip judges: zeros may follow the last member, and nothing else. */
function contentByZlib(bytes) {
  const { buffer, engine } = gunzipSync(bytes, { info: true });
  ok(bytes.subarray(engine.bytesWritten).every((byte) => byte === 0));
  return buffer.toString('latin1');
}

async function contentInPieces(file, pieceBytes) {
  const pieces = [];
  const host = { pieceReady: (piece) => void pieces.push(piece) };
  await inflate(
    { runPrefix: 'p', pieceFolder, assignment: { code: {} } },
    { input: { file }, end: pieceBytes },
    { progress() {}, host },
  );
  let content = '';
  for (const { id, offset } of pieces) {
    ok(offset === content.length && (content === '' || content.endsWith('\n')), 'a piece starts at a line');
    content += readFileSync(join(pieceFolder, id), 'latin1');
  }
  return content;
}

async function contentInChunks(file, chunkBytes) {
  let content = '';
  for await (const { chunk } of contentOf(file, chunkBytes)) content += chunk.toString('latin1');
  return content;
}

export default fuzzer(30, (random) => {
  // More than is read to inspect a file, so that the damage is left for the task to find.
  const lead = random.chance(0.5) ? 'a long first member\n'.repeat(17_000) : '';
  const texts = [lead, ...listOf(random, 3, () => textOf(random, PIECES, 60))];
  const members = texts.map((text, n) => gzipSync(text, { level: n === 0 ? 6 : random.between(0, 9) }));
  const intact = random.chance(0.4);
  const input = intact ? Buffer.concat(members) : damage(random, members);
  const size = texts.join('').length;
  const read = async () => {
    const file = await fileWith(input, lines());
    if (random.chance(0.5)) return contentInPieces(file, random.between(1 + (size >> 3), size + 1));
    const memberEnd = members[0].length + random.between(0, 2);
    return contentInChunks(file, lead === '' ? random.pick([memberEnd, random.between(4, 200)]) : 1 << 15);
  };
  return { input: input.toString('base64'), intact, expected: orRejected(() => contentByZlib(input)), read };
});
