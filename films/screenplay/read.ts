import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { TroupeError } from '../../framework/base/errors.js';
import { MIB } from '../../framework/base/limits.js';
import type { Screenplay } from './screenplay.js';
import { requireSmallEnough } from './size-limit.js';

/** Several times the longest feature. */
const MAX_FOUNTAIN_LENGTH = MIB;
const MAX_LINE_LENGTH = 10_000;
const FORMATS = 'save it as Fountain, Final Draft (.fdx) or PDF';

function textOf(bytes: Buffer): string {
  const byMark = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  // Node 20's TextDecoder reads Windows-1252 as Latin-1.
  const text = iconv.decode(bytes, byMark ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252'));
  if (text.includes('\0') || text.startsWith('{\\rtf'))
    throw new TroupeError('data', `this kind of file cannot be read; ${FORMATS}`);
  return text;
}

async function parse(bytes: Buffer): Promise<Screenplay> {
  if (bytes.subarray(0, 1024).includes('%PDF-')) return (await import('./pdf.js')).parsePdf(bytes);
  const text = textOf(bytes);
  if (/^\s*</.test(text) && text.slice(0, 2000).includes('<FinalDraft'))
    return (await import('./fdx.js')).parseFdx(text);
  if (/^\s*<[?!a-z]/i.test(text)) throw new TroupeError('data', `this XML or HTML is not Final Draft's; ${FORMATS}`);
  // The library's patterns take quadratic time on a long line.
  if (text.length > MAX_FOUNTAIN_LENGTH || text.split(/[\r\n]/).some(({ length }) => length > MAX_LINE_LENGTH))
    throw new TroupeError(
      'data',
      `a Fountain file may have at most ${MAX_FOUNTAIN_LENGTH} characters, and ${MAX_LINE_LENGTH} in a line`,
    );
  return (await import('./fountain.js')).parseFountain(text);
}

/** The content shows the format. Throws a `data` error for a file that is no screenplay. */
export async function readScreenplay(bytes: Buffer): Promise<Screenplay> {
  requireSmallEnough(bytes.length);
  const screenplay = await parse(bytes);
  if (screenplay.elements.some(({ kind }) => kind === 'speech')) return screenplay;
  throw new TroupeError(
    'data',
    'no one speaks in this file; in a screenplay, a name in capitals stands above each speech',
  );
}
