// The countries and languages that a text names. The names are those that Node's internationalisation data holds.

import { foldText } from '../../../../../jobs/casting/encoders/terms.js';
import { namesOf } from '../../../../../jobs/casting/locale-codes.js';

/** Node 20 has the property, and later versions have the method. */
interface ZonedLocale {
  readonly timeZones?: readonly string[];
  getTimeZones?(): readonly string[] | undefined;
}

const patterns = new Map<string, RegExp>();

function wordsOf(text: string): string {
  return foldText(text).replace(/[^\p{L}]+/gu, ' ');
}

/** The cities after which a country's time zones are named. */
function citiesOf(region: string): string[] {
  const locale = new Intl.Locale(`und-${region}`) as ZonedLocale;
  return (locale.getTimeZones?.() ?? locale.timeZones ?? []).map((zone) => zone.slice(zone.lastIndexOf('/') + 1));
}

function patternOf(kind: 'region' | 'language', code: string): RegExp {
  const key = `${kind} ${code}`;
  const known = patterns.get(key);
  if (known) return known;
  const names = [...namesOf(kind, code), ...(kind === 'region' ? citiesOf(code) : [])].map(wordsOf);
  // The endings make most adjectives, such as Kenyan, Brazilian and Japanese. New Mexico is not Mexico.
  const pattern = new RegExp(`(?<!\\bnew )\\b(${names.join('|')})(n|ian|i|ic|ese)?\\b`);
  patterns.set(key, pattern);
  return pattern;
}

/** Returns a test of whether the text's capitalised words name a country, one of its cities, or a language. */
export function placesIn(text: string): (kind: 'region' | 'language', code: string) => boolean {
  const names = wordsOf(text.match(/\p{Lu}[\p{L}\p{M}]+/gu)?.join(' ') ?? '');
  return (kind, code) => patternOf(kind, code).test(names);
}
