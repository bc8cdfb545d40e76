import { TroupeError } from '../../framework/base/errors.js';
import type { CastingIndex, Graph } from '../index/casting-index.js';
import {
  type EncodedText,
  type MatcherOptions,
  type PlotMatcher,
  plotMatcher,
} from '../index/encoders/plot-matcher.js';
import { winsOverClassic } from '../index/learned-model.js';
import { itemsOf } from '../index/lists.js';
import { fillableRoles } from './casts/fillable-roles.js';
import { variedCasts } from './casts/varied-casts.js';
import { splitNegations } from './descriptions/negation.js';
import { descriptionNotes } from './descriptions/notes.js';
import { genresOfNearest } from './near-genres.js';
import { outsiderNotes } from './outsiders.js';
import type { Candidate, Query, QueryResult, Scoring } from './query.js';
import { rankClassic } from './ranking/classic/rank.js';
import { LearnedRanker } from './ranking/learned/rank.js';
import {
  CHOICES_PER_ROLE,
  type Matches,
  NoCast,
  type Ranking,
  type ScoredActor,
  type TextMatch,
} from './ranking/ranking.js';
import { candidateOf, linksAmong } from './reasons.js';
import { graphOf } from './relations/graph-of.js';
import { inMemorySearch } from './relations/in-memory.js';
import type { RelationSearch, Relations } from './relations/relation-search.js';
import { isTaken, type ResolvedQuery, resolveQuery } from './resolved-query.js';

/** Under learned scoring, the default limit on the number of casts that one actor appears in. */
const DEFAULT_MAX_APPEARANCES = 3;
/** Prominent actors meet in many queries, so the relations of this many pairs are kept. */
const KEPT_PAIRS = 200_000;

export interface CasterOptions extends MatcherOptions {
  /** Creates the search for paths between actors. Default: the in-memory search. */
  readonly relations?: (graph: Graph) => RelationSearch;
}

/** Answers queries from an index. The encoder is loaded once, by the first query with a plot. */
export class Caster {
  private matcher: Promise<PlotMatcher> | undefined;
  private learned: LearnedRanker | undefined;
  private wholeGraphSearch: RelationSearch | undefined;

  constructor(
    readonly index: CastingIndex,
    private readonly options: CasterOptions,
  ) {}

  async cast(query: Query): Promise<QueryResult> {
    const { index } = this;
    const { top } = query;
    const notes: string[] = [];
    const note = (line: string): void => void notes.push(line);
    const scoring = scoringFor(index, query, note);
    const resolved = resolveQuery(index, { ...query, scoring }, note);
    const matches = await this.match(resolved, scoring);
    if (index.meta.encoder === 'none' && resolved.plot !== '')
      note('The index has no plots, so the plot plays no part.');
    const ranking = this.rank(resolved, scoring, matches, Math.max(top, CHOICES_PER_ROLE));
    notes.push(...(ranking.notes ?? []), ...outsiderNotes(index, query, ranking));

    const { director } = resolved;
    if (director && scoring === 'learned' && !director.films.some(ranking.isVisible)) {
      const hasActed = director.actor !== undefined && itemsOf(index.credits, director.actor).some(ranking.isVisible);
      note(
        `None of the films that count is by that director, so ${hasActed && index.meta.industries ? 'only their work as an actor counts' : 'no one is favoured'}.`,
      );
    }

    const roles = ranking.choices ?? ranking.roles.map((actors) => actors.slice(0, CHOICES_PER_ROLE));
    const appearances =
      query.maxAppearances ?? (scoring === 'learned' ? DEFAULT_MAX_APPEARANCES : Number.POSITIVE_INFINITY);
    const variety = { appearances, pinned: new Set(resolved.roles.map(({ pinned }) => pinned)) };
    const filled = query.partial
      ? fillableRoles(resolved.roles, roles, note)
      : [...roles.keys()].filter((role) => !isTaken(resolved.roles[role]));
    const choices = filled.map((role) => roles[role]);
    const { casts, exhaustive } =
      filled.length === 0
        ? { casts: [], exhaustive: true }
        : variedCasts(choices, await this.relations(choices, ranking, query.steps), top, variety);
    if (casts.length === 0 && filled.length > 0 && !query.partial) {
      throw new NoCast(
        `no cast fills all ${roles.length} roles with different people, as too few fit some of them; try wider ages or fewer genres`,
      );
    }
    const personAt = (people: readonly number[], role: number): { id: string | null; name: string | null } =>
      filled.includes(role)
        ? index.person(people[filled.indexOf(role)])
        : { id: null, name: resolved.roles[role].takenBy ?? null };
    if (!exhaustive)
      note('With so many roles the search stopped at its limit: these are the best casts that it found.');

    const lists = ranking.roles.map((actors, role) => {
      const describe = (actor: ScoredActor): Candidate =>
        candidateOf(
          index,
          actor,
          role,
          resolved,
          ranking,
          matches.descriptions[role]?.wanted?.plots ?? matches.cosines,
        );
      const isCast = ({ person }: ScoredActor): boolean =>
        casts.some(({ people }) => people[filled.indexOf(role)] === person);
      const listed = actors.slice(0, top);
      return {
        candidates: listed.map(describe),
        alsoCast: roles[role].filter((actor) => isCast(actor) && !listed.includes(actor)).map(describe),
      };
    });
    if (scoring === 'learned') notes.push(...descriptionNotes(index, resolved.roles, lists));

    return {
      scoring,
      madeIn: null,
      spoken: null,
      ...ranking.origin,
      roles: lists,
      casts: casts.map(({ people, score, relation }) => ({
        actors: roles.map((_, role) => personAt(people, role).id),
        names: roles.map((_, role) => personAt(people, role).name),
        score,
        relation,
        ...ranking.rate(people),
        links: linksAmong(index, people, ranking.isVisible),
      })),
      exhaustive,
      dataEnds: index.latestYear || null,
      notes,
    };
  }

  /** The genres that the films with the nearest plots share. Empty if no plot is near, or the index has none. */
  async genresFor(plot: string): Promise<string[]> {
    const cosines = (await this.encode(plot))?.withPlots();
    return cosines ? genresOfNearest(this.index, cosines) : [];
  }

  async match({ plot, roles }: Pick<ResolvedQuery, 'plot' | 'roles'>, scoring: Scoring): Promise<Matches> {
    const matchOf = async (text: string): Promise<TextMatch | undefined> => {
      const encoded = await this.encode(text);
      return encoded && { text, plots: encoded.withPlots(true), sketches: encoded.withSketches() };
    };
    const descriptions: Matches['descriptions'][number][] = [];
    for (const { description = '' } of scoring === 'learned' ? roles : []) {
      const { wanted, unwanted } = splitNegations(description);
      descriptions.push({ wanted: await matchOf(wanted), unwanted: await matchOf(unwanted) });
    }
    // Classic scoring is exact, so it compares the text with every plot.
    return { cosines: (await this.encode(plot))?.withPlots(scoring === 'learned'), descriptions };
  }

  /** The best `keep` actors for each role. */
  rank(resolved: ResolvedQuery, scoring: Scoring, matches: Matches, keep: number): Ranking {
    const { learned } = this.index.meta;
    if (scoring === 'classic' || !learned) return rankClassic(this.index, resolved, matches.cosines, keep);
    this.learned ??= new LearnedRanker(this.index, learned);
    return this.learned.rank(resolved, matches, keep);
  }

  private async encode(text: string): Promise<EncodedText | undefined> {
    if (text === '') return undefined;
    this.matcher ??= plotMatcher(this.index, this.options).catch((error) => {
      // Let the next query try again: the model's download may have failed only this once.
      this.matcher = undefined;
      throw error;
    });
    return (await this.matcher)(text);
  }

  private async relations(
    roles: readonly (readonly ScoredActor[])[],
    { isVisible, allVisible }: Ranking,
    steps: number,
  ): Promise<Relations> {
    if (roles.length === 1) return () => 0;
    const peopleOf = (some: typeof roles): number[] => [...new Set(some.flat().map(({ person }) => person))];
    const { index } = this;
    const { relations } = this.options;
    this.wholeGraphSearch ??= relations?.(index.graph) ?? inMemorySearch(index.graph, KEPT_PAIRS);
    // The graph of only some films serves one query, so its search keeps nothing.
    const search = allVisible ? this.wholeGraphSearch : (relations ?? inMemorySearch)(graphOf(index, isVisible));
    return search(peopleOf(roles.slice(0, -1)), peopleOf(roles.slice(1)), steps);
  }
}

function scoringFor({ meta: { learned } }: CastingIndex, query: Query, note: (line: string) => void): Scoring {
  const preferences = [
    query.director && 'a director',
    query.favour && 'favour',
    query.madeIn && 'where the film is made',
    query.spoken && 'its spoken language',
    query.roles.some(({ billing }) => billing) && "a role's billing",
    query.roles.some(({ description }) => description) && "a role's description",
  ]
    .filter(Boolean)
    .join(' or ');
  if (query.scoring === 'classic') {
    if (preferences)
      throw new TroupeError('usage', `classic scoring has no place for ${preferences}; use learned scoring`);
    return 'classic';
  }
  if (query.scoring === undefined && !preferences) return winsOverClassic(learned) ? 'learned' : 'classic';
  if (learned) return 'learned';
  const why =
    learned === null
      ? 'The index has too little data for learned scoring'
      : 'The index has no learned scoring until it is built again';
  note(`${why}, so this is classic scoring${preferences && `, which has no place for ${preferences}`}.`);
  return 'classic';
}
