const chars = String.fromCharCode;

/** Strings up to this long are built in JavaScript, which is several times faster than a call into Node. */
const SHORT_TEXT = 12;

/** Decodes UTF-8. */
export function decodeText(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT_TEXT) {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= bytes[at];
    if (bits < 0x80) return shortAscii(bytes, start, end - start);
  }
  return bytes.toString('utf8', start, end);
}

// biome-ignore format: one line a length reads as a table.
function shortAscii(b: Buffer, i: number, length: number): string {
  switch (length) {
    case 0: return '';
    case 1: return chars(b[i]);
    case 2: return chars(b[i], b[i+1]);
    case 3: return chars(b[i], b[i+1], b[i+2]);
    case 4: return chars(b[i], b[i+1], b[i+2], b[i+3]);
    case 5: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4]);
    case 6: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5]);
    case 7: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6]);
    case 8: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7]);
    case 9: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8]);
    case 10: return chars(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8], b[i+9]);
    default: return shortAscii(b, i, 10) + shortAscii(b, i + 10, length - 10);
  }
}
