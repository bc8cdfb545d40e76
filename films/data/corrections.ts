// The user's corrections to the people in the dumps.
import { table } from 'troupe';
import { type ReadOptions, read } from 'troupe/run';
import { TroupeError } from '../../framework/base/errors.js';
import { foldName } from '../../jobs/casting/plot-columns.js';
import type { Name } from '../../jobs/casting/tables.js';

const FIELDS = ['gender', 'birthYear', 'deathYear'] as const;
const [FIRST_YEAR, LAST_YEAR] = [1000, 3000];
const GENDERS = new Map<string, Name['gender']>([
  ...['male', 'man', 'm', 'actor'].map((word) => [word, 'male'] as const),
  ...['female', 'woman', 'f', 'actress'].map((word) => [word, 'female'] as const),
]);

const correctionRows = table(
  { nconst: 'string', gender: 'string?', birthYear: 'integer?', deathYear: 'integer?' },
  { nullMarks: true, optional: [...FIELDS] },
);

/** What is left out stays as the dumps have it. */
export interface Correction {
  gender?: Name['gender'];
  birthYear?: number;
  deathYear?: number;
}

function yearIn(year: number | null): number | undefined {
  if (year === null || (year >= FIRST_YEAR && year <= LAST_YEAR)) return year ?? undefined;
  throw new TroupeError('data', `${year} is not a year of four digits`);
}

function genderIn(cell: string | null): Correction['gender'] {
  const word = cell?.trim().toLowerCase();
  if (!word || GENDERS.has(word)) return GENDERS.get(word ?? '');
  throw new TroupeError('data', `the gender "${cell}" is neither male nor female`);
}

/** A column under another name, such as `died`, would otherwise be ignored in silence. */
export async function unusedColumnsOf(path: string, options: ReadOptions): Promise<string[]> {
  const used = ['nconst', ...FIELDS].map(foldName);
  for await (const row of read(path, table(), options))
    return Object.keys(row).filter((name) => !used.includes(foldName(name)));
  return [];
}

/** By the person's id. Several rows may correct one person, unless they disagree. */
export async function readCorrections(path: string, options: ReadOptions): Promise<Map<string, Correction>> {
  const corrections = new Map<string, Correction>();
  await read(path, correctionRows, options).forEach((row) => {
    const id = row.nconst.trim();
    const given = { gender: genderIn(row.gender), birthYear: yearIn(row.birthYear), deathYear: yearIn(row.deathYear) };
    for (const field of FIELDS) {
      const earlier = corrections.get(id);
      if (given[field] === undefined) continue;
      if (id === '') throw new TroupeError('data', 'the row has no nconst');
      if ((earlier?.[field] ?? given[field]) !== given[field])
        throw new TroupeError('data', `an earlier row gives ${id} the ${field} ${earlier?.[field]}`);
      corrections.set(id, { ...earlier, [field]: given[field] });
    }
  });
  if (corrections.size > 0) return corrections;
  throw new TroupeError(
    'data',
    `${path}: no row corrects anything; beside nconst, fill in any of ${FIELDS.join(', ')}`,
  );
}
