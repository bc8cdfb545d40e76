// XML on the scanner that reads lines. Each line end is masked, in place, and the ">" that closes a record becomes one.

import { NEWLINE } from '../codec/ascii.js';
import { TroupeError } from '../errors.js';
import { MASKED_NEWLINE } from './quotes.js';

export class ElementMasker {
  private readonly closing: Buffer;
  /** How much of the closing tag has just gone by. */
  private matched = 0;

  constructor(element: string) {
    this.closing = Buffer.from(`</${element}>`);
  }

  mask(chunk: Buffer): void {
    const { closing } = this;
    let { matched } = this;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === NEWLINE) chunk[at] = MASKED_NEWLINE;
      if (byte === closing[matched]) matched++;
      // Space may stand before the ">".
      else if (matched !== closing.length - 1 || byte > 0x20) matched = byte === closing[0] ? 1 : 0;
      if (matched < closing.length) continue;
      chunk[at] = NEWLINE;
      matched = 0;
    }
    this.matched = matched;
  }
}

/** From a masked line, the text of its element; undefined for what follows the file's last one. */
export function elementDecoder(element: string): (line: string) => string | undefined {
  const opening = new RegExp(`<${element.replaceAll('.', '\\.')}(\\s[^>]*)?(?<!/)>`);
  return (masked) => {
    const line = masked.replaceAll(String.fromCharCode(MASKED_NEWLINE), '\n');
    const start = line.search(opening);
    const closed = line.trimEnd().endsWith(`</${element}`);
    if (start !== -1 && closed) return `${line.slice(start)}>`;
    if (start === -1 && !closed && /(<\/[^<>]+|\/)>\s*(<!--.*-->\s*)?$/s.test(line)) return undefined;
    throw new TroupeError('data', closed ? `</${element}> closes no element` : 'the XML is not closed');
  };
}
