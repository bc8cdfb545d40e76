// The countries and languages that a text names, by their own names or by those of their towns and provinces.

import { codeOf, namesOf } from '../../../../../jobs/casting/locale-codes.js';
import { type Place, placeCalled, wordsOf } from './gazetteer.js';

const NAME = String.raw`\p{Lu}[\p{L}\p{M}]+(?:[ -]\p{Lu}[\p{L}\p{M}]+){0,3}`;
const LEAD_IN =
  '[Ii]n|[Nn]ear|[Oo]utside|[Aa]cross|[Oo]ff|[Aa]n?|rural|(?:city|heart|outskirts|slums|streets|suburbs) of';
/** A name that is used as a place, as in "in Lyon" or "a Jakarta courier", and perhaps the land that it lies in. */
const PLACE_NAME = new RegExp(
  String.raw`(?<!\p{L})(?:${LEAD_IN}) (?:\d+s? |\p{Ll}+ern )?(${NAME})(?:, (${NAME})(?=[,.;]|$| (?:an?|the|in|two) ))?`,
  'gu',
);

/** Node 20 has the property, and later versions have the method. */
interface ZonedLocale {
  readonly timeZones?: readonly string[];
  getTimeZones?(): readonly string[] | undefined;
}

const patterns = new Map<string, RegExp>();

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

/** The large towns and provinces in which a text is set. */
export function townsIn(text: string): Pick<Place, 'region' | 'language'>[] {
  return [...text.matchAll(PLACE_NAME)].flatMap(([, name, land = '']) => {
    const [town, province] = [placeCalled(name), placeCalled(land)];
    const country = land.length > 2 ? codeOf('region', land) : undefined;
    if (town && [province?.region, country].includes(town.region)) return town;
    return province ?? (country ? { region: country, language: undefined } : (town ?? []));
  });
}

/** Returns a test of whether the text's capitalised words name a country, one of its time zones' cities, or a language. */
export function placesIn(text: string): (kind: 'region' | 'language', code: string) => boolean {
  const names = wordsOf(text.match(/\p{Lu}[\p{L}\p{M}]+/gu)?.join(' ') ?? '');
  return (kind, code) => patternOf(kind, code).test(names);
}
