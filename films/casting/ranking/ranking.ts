// The types that classic and learned scoring share.

import { TroupeError } from '../../../framework/base/errors.js';
import type { Cosines } from '../../index/plot-vectors.js';
import type { FilmFilter, GenreRecord } from '../genre-record.js';
import type { Candidate, Cast, NearPart, Query, QueryResult, Role } from '../query.js';

/** Casts are made from this many of each role's best candidates. */
export const CHOICES_PER_ROLE = 30;

/** How a text compares with the indexed plots, and with the sketches of parts. */
export interface TextMatch {
  readonly text: string;
  readonly plots: Cosines | undefined;
  readonly sketches: Cosines | undefined;
}

export interface Matches {
  /** How the query's plot compares with the indexed ones. */
  readonly cosines: Cosines | undefined;
  /** For each role, what its description asks for and what it negates. */
  readonly descriptions: readonly Partial<Record<'wanted' | 'unwanted', TextMatch>>[];
}

export interface ScoredActor {
  readonly person: number;
  readonly score: number;
}

/** How a person's parts compare with a role's description. */
export interface PartEvidence {
  /** How many of their parts have a sketch. */
  readonly known: number;
  readonly nearest: readonly NearPart[];
  /** The words of the description that their characters had in their names, each with the film. */
  readonly words: readonly { word: string; film: number }[];
}

export interface Ranking {
  /** The best actors for each role, best first. */
  readonly roles: readonly (readonly ScoredActor[])[];
  /** The actors whom casts are made of. Default: each role's first `CHOICES_PER_ROLE`. */
  readonly choices?: readonly (readonly ScoredActor[])[];
  readonly origin?: Pick<QueryResult, 'madeIn' | 'spoken'>;
  readonly notes?: readonly string[];
  /** Undefined for a role with no description. */
  partsOf?(person: number, role: number): PartEvidence | undefined;
  /** The films that the ranking was based on. */
  readonly isVisible: FilmFilter;
  readonly allVisible: boolean;
  /** The figures to show for a person, who must be in `roles` or `choices`. */
  figuresOf(
    person: number,
    records: readonly GenreRecord[],
  ): Pick<Candidate, 'genreScore' | 'similarity' | 'age' | 'estimatedAges'>;
  rate(people: readonly number[]): Pick<Cast, 'predictedRating' | 'ratingRange'>;
}

/** The query is valid, but no cast in the index satisfies it. */
export class NoCast extends TroupeError {
  constructor(message: string) {
    super('data', message);
  }
}

/** Such as `role 2 (MARA, female, aged 30 to 40)`. */
export function roleLabel({ name, gender, ages }: Role, place: number): string {
  const traits = [name, gender === 'any' ? 'any gender' : gender, ages && `aged ${[...new Set(ages)].join(' to ')}`];
  return `role ${place + 1} (${traits.filter(Boolean).join(', ')})`;
}

export class NoOneFits extends NoCast {
  constructor(role: Role, place: number, why: string) {
    super(`no one fits ${roleLabel(role, place)}: ${why}`);
  }

  /** The role's list under a `partial` query, which gets a note. Any other query fails. */
  leaveOpen({ partial }: Pick<Query, 'partial'>, notes: string[]): ScoredActor[] {
    if (!partial) throw this;
    notes.push(`N${this.message.slice(1)}.`);
    return [];
  }
}
