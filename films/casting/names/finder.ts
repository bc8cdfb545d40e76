import { distance } from 'fastest-levenshtein';
import { TroupeError } from '../../../framework/base/errors.js';
import { foldText } from '../../../jobs/casting/encoders/terms.js';
import type { Strings } from '../../index/strings.js';
import { TopK } from '../../shared/top-k.js';

const MAX_LISTED = 10;
const MIN_LENGTH_FOR_TYPO = 5;
/** Suggestions are picked from this many of the best-known entries whose names contain the typed text. */
const CONSIDERED = 300;

export interface Suggestion {
  readonly id: string;
  readonly name: string;
  readonly year: number | null;
  /** Text that distinguishes entries with the same name, such as "known for Alien". */
  readonly detail: string;
}

/** Things that have an id and a name, such as people. */
export interface Directory {
  /** Words for error messages: `none` is like "no one", and `several` is a plural like "people". */
  readonly none: string;
  readonly several: string;
  readonly ids: Strings;
  readonly names: Strings;
  /** The birth or release year, which distinguishes entries with the same name. 0 if it is unknown. */
  yearOf(entry: number): number;
  /** How well known the entry is. Matches are listed in descending order of weight. */
  weightOf(entry: number): number;
  describe(entry: number): string;
}

/** ASCII spellings of the letters that Unicode normalisation does not decompose. */
const PLAIN_LETTERS: Record<string, string> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ı: 'i',
  æ: 'ae',
  œ: 'oe',
  ß: 'ss',
  þ: 'th',
};

/** Normalises text for matching: removes case and accents, and keeps only letters, digits and newlines. */
function fold(text: string): string {
  return foldText(text)
    .replace(/[øłđðıæœßþ]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/[^\p{L}\p{M}\p{N}\n]+/gu, '');
}

/** Splits "Name (1999)" into the normalised name and the year. The year is 0 if there is none. */
function nameAndYear(text: string): [string, number] {
  const [, name = text, year = 0] = /^(.*)\((\d{4})\)\s*$/.exec(text) ?? [];
  return [fold(name.replaceAll('\n', ' ')), Number(year)];
}

/** Finds an entry by its id, or by its name with or without a year in brackets. */
export class Finder {
  private foldedNames: string[] | undefined;
  private weights: Float64Array | undefined;

  constructor(private readonly directory: Directory) {}

  /** Ignores case, accents and punctuation. Calls `note` if it corrects a typo. */
  find(text: string, note: (line: string) => void): number {
    const { ids, names, none, several } = this.directory;
    const byId = this.byId(text);
    if (byId !== -1) return byId;
    const { entries, typos } = this.nearest(...nameAndYear(text));
    if (entries.length === 0) throw new TroupeError('usage', `${none} in this index has the id or the name "${text}"`);
    if (entries.length > 1) {
      const problem = `${entries.length} ${several} ${typos === 0 ? 'are called' : 'have a name like'} "${text}"`;
      throw new TroupeError('usage', `${problem}; give an id, or the year in brackets:${this.list(entries)}`);
    }
    if (typos > 0) note(`"${text}" is taken for ${names.at(entries[0])} (${ids.at(entries[0])}).`);
    return entries[0];
  }

  /** Whether some entry has this id, or this name with no typo. */
  has(text: string): boolean {
    return this.byId(text) !== -1 || this.folded.includes(nameAndYear(text)[0]);
  }

  /** Autocompletes a partly typed name. */
  suggest(text: string): Suggestion[] {
    const byId = this.byId(text);
    const entries = byId === -1 ? this.completions(...nameAndYear(text)) : [byId];
    return entries.slice(0, MAX_LISTED).map((entry) => this.suggestionOf(entry));
  }

  private byId(text: string): number {
    const { ids } = this.directory;
    return Math.max(ids.find(text.trim()), ids.find(text.trim().toLowerCase()));
  }

  private get folded(): string[] {
    const { names } = this.directory;
    // Normalising one joined string is many times faster than normalising each name.
    this.foldedNames ??= fold(
      Array.from({ length: names.length }, (_, n) => names.at(n).replaceAll('\n', ' ')).join('\n'),
    ).split('\n');
    return this.foldedNames;
  }

  /**
   * Entries that contain `wanted`, best known first, with exact matches boosted. Matches in the middle of a word are
   * returned only if no match starts a word.
   */
  private completions(wanted: string, year: number): number[] {
    const { names, yearOf, weightOf } = this.directory;
    const { folded } = this;
    const best = new TopK(CONSIDERED);
    this.weights ??= new Float64Array(folded.length).map((_, entry) => 1 + weightOf(entry));
    const { weights } = this;
    for (let entry = 0; entry < folded.length && wanted !== ''; entry++) {
      const score = folded[entry] === wanted ? 100 * weights[entry] : weights[entry];
      if (score >= best.threshold && folded[entry].includes(wanted) && (!year || yearOf(entry) === year))
        best.offer(entry, score);
    }
    const entries = best.take();
    if (entries.length === 0) {
      const near = this.nearest(wanted, year).entries;
      return (near.length > 0 ? near : this.endingLike(wanted, year)).sort((a, b) => weightOf(b) - weightOf(a));
    }
    const startsWord = (entry: number): boolean =>
      names
        .at(entry)
        .split(/[\s-]+/)
        .some((_, from, words) => fold(words.slice(from).join('')).startsWith(wanted));
    return entries.some(startsWord) ? entries.filter(startsWord) : entries;
  }

  /** Entries whose last word is `wanted` with a typo, as a surname may be typed alone. */
  private endingLike(wanted: string, year: number): number[] {
    const { names, yearOf } = this.directory;
    if (wanted.length < MIN_LENGTH_FOR_TYPO) return [];
    const isNear = (text: string, typos: number): boolean => distance(text, wanted) <= typos;
    // The first test is quick. Its cut may be a letter off, so it allows one more typo.
    return this.folded.flatMap((name, entry) =>
      isNear(name.slice(-wanted.length), 2) &&
      isNear(fold(names.at(entry).split(' ').at(-1) ?? ''), 1) &&
      (!year || yearOf(entry) === year)
        ? entry
        : [],
    );
  }

  private suggestionOf(entry: number): Suggestion {
    const { ids, names, yearOf, describe } = this.directory;
    const id = ids.at(entry);
    return { id, name: names.at(entry) || id, year: yearOf(entry) || null, detail: describe(entry) };
  }

  private nearest(wanted: string, year: number): { entries: number[]; typos: number } {
    const { yearOf } = this.directory;
    const { folded } = this;
    const forgiven = wanted.length < MIN_LENGTH_FOR_TYPO ? 0 : wanted.length < 8 ? 1 : 2;
    for (let typos = 0; typos <= forgiven && wanted !== ''; typos++) {
      const entries: number[] = [];
      for (let entry = 0; entry < folded.length; entry++) {
        const name = folded[entry];
        const near =
          typos === 0
            ? name === wanted
            : Math.abs(name.length - wanted.length) <= typos && distance(name, wanted) <= typos;
        if (near && (!year || yearOf(entry) === year)) entries.push(entry);
      }
      if (entries.length > 0) return { entries, typos };
    }
    return { entries: [], typos: 0 };
  }

  private list(entries: number[]): string {
    const { weightOf } = this.directory;
    return entries
      .sort((a, b) => weightOf(b) - weightOf(a))
      .slice(0, MAX_LISTED)
      .map((entry) => this.suggestionOf(entry))
      .map(({ id, name, year, detail }) => `\n  ${id}  ${name}${year ? ` (${year})` : ''}, ${detail}`)
      .join('');
  }
}
