import { TroupeError } from '../framework/errors.js';
import { genrePool, rankCandidates, type ScoredActor } from './candidates.js';
import { bestCasts } from './casts/best-casts.js';
import { CastProblem } from './casts/problem.js';
import { type PlotMatcher, plotMatcher } from './encoders/plot-matcher.js';
import type { CastingIndex } from './index/casting-index.js';
import type { Cosines } from './index/plot-vectors.js';
import type { Candidate, Query, QueryResult } from './query.js';
import { inMemorySearch } from './relations/in-memory.js';
import type { RelationSearch } from './relations/relation-search.js';

/** Casts are made from this many of each role's best candidates. */
const CHOICES_A_ROLE = 30;

export interface CasterOptions {
  /** A folder with MiniLM's files. Default: the one that the index was built with. */
  readonly model?: string;
  /** Default: in memory. */
  readonly relations?: RelationSearch;
  /** Gets notes for the user, such as that of a download. */
  say(line: string): void;
}

/** Answers queries from an index. The encoder is loaded once, by the first query with a plot. */
export class Caster {
  private matcher: Promise<PlotMatcher> | undefined;

  constructor(
    private readonly index: CastingIndex,
    private readonly options: CasterOptions,
  ) {}

  async cast(query: Query): Promise<QueryResult> {
    const { index } = this;
    const pool = genrePool(index, query.genres);
    const ranked = rankCandidates(
      index,
      query,
      pool,
      await this.cosinesFor(query.plot),
      Math.max(query.top, CHOICES_A_ROLE),
    );
    const roles = ranked.map((actors) => actors.slice(0, CHOICES_A_ROLE));
    const actors = roles.flat();
    const { ranked: casts, exhaustive } = bestCasts(await this.problemOf(roles, query.steps), query.top);
    if (casts.length === 0) {
      throw new TroupeError(
        'data',
        `no cast fills all ${roles.length} roles with different people, as too few fit some of them; try wider ages or fewer genres`,
      );
    }
    return {
      roles: ranked.map((role) => ({
        candidates: role.slice(0, query.top).map((actor) => this.candidateOf(actor, query.year)),
      })),
      casts: casts.map(({ lineup, score, relation }) => {
        const people = lineup.map((choice) => index.person(actors[choice].person));
        const predictedRating = lineup.reduce((sum, choice) => sum + actors[choice].genreScore, 0) / lineup.length;
        return {
          actors: people.map(({ id }) => id),
          names: people.map(({ name }) => name),
          score,
          relation,
          predictedRating,
        };
      }),
      exhaustive,
    };
  }

  private async cosinesFor(plot: string): Promise<Cosines | undefined> {
    if (plot === '' || this.index.meta.encoder === 'none') return undefined;
    this.matcher ??= plotMatcher(this.index, this.options.model, this.options.say);
    return (await this.matcher)(plot);
  }

  private async problemOf(roles: readonly ScoredActor[][], steps: number): Promise<CastProblem> {
    if (roles.length === 1) return new CastProblem(roles, () => 0);
    const peopleOf = (some: readonly ScoredActor[][]): number[] => [
      ...new Set(some.flat().map(({ person }) => person)),
    ];
    const search = this.options.relations ?? inMemorySearch(this.index.graph);
    return new CastProblem(roles, await search(peopleOf(roles.slice(0, -1)), peopleOf(roles.slice(1)), steps));
  }

  private candidateOf({ person, score, genreScore, similarity }: ScoredActor, year: number): Candidate {
    const born = this.index.birthYears[person];
    return { ...this.index.person(person), score, genreScore, similarity, age: born === 0 ? null : year - born };
  }
}
