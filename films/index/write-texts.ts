// Writes the encodings of a set of texts: the plots, or the sketches of parts.
import { records } from 'troupe';
import { read } from 'troupe/run';
import type { TermVector } from '../../jobs/casting/encoders/tfidf.js';
import type { EarlierVectors } from './earlier-vectors.js';
import { ListsBuilder } from './lists.js';
import { addByName } from './numbering.js';
import { PlotVectorsWriter, type VectorSet } from './plot-vectors.js';
import type { SectionWriter } from './section-file.js';
import { writeStrings } from './strings.js';

export interface Texts {
  readonly set: VectorSet;
  /** Empty ones are skipped. */
  readonly texts: readonly string[];
  /** The place in `texts` of a key of the encoders' tables, or -1. */
  placeOf(key: string): number;
}

/**
 * Numbers the texts, and writes their vectors if there is a `table` of them. Those that it lacks come from the `earlier`
 * index. Returns each text's number, or -1.
 */
export async function writeVectors(
  file: SectionWriter,
  { set, texts, placeOf }: Texts,
  table: string | undefined,
  earlier: EarlierVectors | undefined,
): Promise<Int32Array> {
  const rows = new Int32Array(texts.length).fill(-1);
  let count = 0;
  const vectors = table === undefined ? undefined : new PlotVectorsWriter(file, set);
  if (table !== undefined) {
    await read(table, records<string, Uint8Array>()).forEach(({ key, value }) => {
      const place = placeOf(key);
      if (place === -1) return;
      vectors?.add(value);
      rows[place] = count++;
    });
  }
  for (const [place, text] of texts.entries()) {
    if (text === '' || rows[place] !== -1) continue;
    vectors?.add((earlier as EarlierVectors).vectorOf(text));
    rows[place] = count++;
  }
  vectors?.finish();
  return rows;
}

/** Writes an inverted index of tf-idf vectors. `rowOf` gives the number of a key's text, or -1. */
export async function writeTerms(
  file: SectionWriter,
  name: string,
  table: string,
  rowOf: (key: string) => number,
): Promise<void> {
  const postings = new ListsBuilder();
  const counts: number[] = [];
  const terms = await addByName(postings, (add) =>
    read(table, records<string, TermVector>()).forEach(({ key, value }) => {
      const row = rowOf(key);
      for (const [term, weight, count] of row === -1 ? [] : value) {
        add(term, row, weight);
        counts.push(Math.min(count, 255));
      }
    }),
  );
  writeStrings(file, name, terms.sorted);
  const order = postings.write(file, `${name}.plots`, terms.size, Float32Array);
  file.write(
    `${name}.counts`,
    Uint8Array.from(order, (added) => counts[added]),
  );
}
