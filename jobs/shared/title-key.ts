// Compares film titles across sources that spell them differently.
import { foldText } from '../casting/encoders/terms.js';

const UNITS =
  'one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen';
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety';
const NUMBERS = new Map([
  ...UNITS.split(' ').map((word, n) => [word, n + 1] as const),
  ...TENS.split(' ').map((word, n) => [word, 10 * (n + 2)] as const),
]);
const ROMAN = ['i', 'ii', 'iii', 'iv', 'v', 'vi', 'vii', 'viii', 'ix', 'x'];

/** Normalises a title: drops accents, punctuation, spaces and a leading article, and writes small numbers as digits. */
export function foldedKey(title: string): string {
  const words = foldText(title)
    .replace(/&| \+ /g, ' and ')
    .replace(/['’.]/g, '')
    .match(/[\p{L}\p{N}]+/gu) ?? [title];
  const digits = words.map((word, n) => NUMBERS.get(word) || (n > 0 && ROMAN.indexOf(word) + 1) || word);
  return digits.slice(words.length > 1 && /^(the|an?)$/.test(words[0]) ? 1 : 0).join('');
}

/** "Heat (1995 film)" is the name "Heat" with the qualifier "1995 film". */
export function nameAndQualifier(title: string): [name: string, qualifier: string | undefined] {
  const [, name = title, qualifier] = /^(.+?) \(([^()]*)\)$/.exec(title) ?? [];
  return [name, qualifier];
}
