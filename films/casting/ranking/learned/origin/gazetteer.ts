// The country of each large town and province, and its language where that differs within the country.

import { createRequire } from 'node:module';
import { foldText } from '../../../../../jobs/casting/encoders/terms.js';

/** Smaller places are too often the namesakes of made-up ones. A province counts the people of its towns. */
const MIN_POPULATION = 200_000;

/** Provinces whose films are in a language of their own. */
const PROVINCE_LANGUAGES: Readonly<Record<string, string>> = {
  'Andhra Pradesh': 'te',
  Assam: 'as',
  Karnataka: 'kn',
  Kerala: 'ml',
  Orissa: 'or',
  Puducherry: 'ta',
  Québec: 'fr',
  'Tamil Nadu': 'ta',
  'West Bengal': 'bn',
};

/** Earlier, later and English names, each with the one in the package. */
const OTHER_NAMES = {
  bangalore: 'bengaluru',
  bombay: 'mumbai',
  calcutta: 'kolkata',
  madras: 'chennai',
  'new york city': 'new york',
  odisha: 'orissa',
  saigon: 'ho chi minh city',
  telangana: 'hyderabad',
};

/** Many countries have a province of such a name alone. */
const DIRECTION = /^(?:(?:north|south|east|west)(?:ern)?|central|centre|upper|lower|capital|coast)(?: |$)/;

export interface Place {
  readonly region: string;
  readonly language: string | undefined;
  readonly population: number;
}

let places: Map<string, Place> | undefined;

export function wordsOf(text: string): string {
  return foldText(text)
    .replace(/[^\p{L}]+/gu, ' ')
    .trim();
}

function loadPlaces(): Map<string, Place> {
  // Loaded on demand, as it takes two megabytes and most plots name no place.
  const { cityMapping }: typeof import('city-timezones') = createRequire(import.meta.url)('city-timezones');
  const found = new Map<string, Place>();
  const add = (name: string, place: Place): void => {
    if (place.population < MIN_POPULATION) return;
    const key = wordsOf(name);
    if (key.replace(DIRECTION, '').replace(DIRECTION, '') === '') return;
    if (place.population > (found.get(key)?.population ?? 0)) found.set(key, place);
  };
  const provinces = new Map<string, number>();
  for (const { city, province, iso2: region, pop } of cityMapping) {
    const population = (provinces.get(region + province) ?? 0) + pop;
    provinces.set(region + province, population);
    const language = PROVINCE_LANGUAGES[province];
    add(city, { region, language, population: pop });
    if (province) add(province, { region, language, population });
  }
  for (const [name, known] of Object.entries(OTHER_NAMES)) add(name, found.get(known) as Place);
  return found;
}

/** Of namesakes, the largest. East London is taken for a part of London. */
export function placeCalled(name: string): Place | undefined {
  places ??= loadPlaces();
  const key = wordsOf(name);
  return places.get(key.replace(DIRECTION, '')) ?? places.get(key);
}
