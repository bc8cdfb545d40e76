import type { CastingIndex } from '../../../index/casting-index.js';
import type { LearnedModel, RankingModel } from '../../../index/learned-model.js';
import type { Cosines } from '../../../index/plot-vectors.js';
import { LEADS, POSITIONS } from '../../billing.js';
import { meanOfRecords } from '../../genre-record.js';
import { isTaken, type ResolvedQuery, type ResolvedRole } from '../../resolved-query.js';
import { Similarities } from '../classic/similarities.js';
import { type Matches, NoOneFits, type Ranking, type ScoredActor } from '../ranking.js';
import { Ages } from './ages.js';
import { History } from './history.js';
import { Likeness } from './likeness.js';
import { limitNewcomers } from './newcomers.js';
import { askedOrigin, guessesOf, settingNotes, withIntent } from './origin/asked-origin.js';
import { Locals } from './origin/locals.js';
import type { Preferences } from './preferences.js';
import { Production } from './production.js';
import { Prospect } from './prospect.js';
import { rankRole } from './rank-role.js';
import { predictRating } from './rating.js';
import { Scorer } from './scorer.js';
import { TargetFilm } from './target-film.js';

const REBUILD_NOTE =
  'This index is from an earlier release. Build it again to rank by where the film is made, its language and the billing, with fitted weights for the director and the pinned actors.';

/** Ranks by a fitted model. See docs/scoring.md. */
export class LearnedRanker {
  /** The history of all films, which most queries use, and the last one that hid some. */
  private readonly histories: Partial<Record<'whole' | 'part', History>> = {};
  private readonly scorers = new WeakMap<History, { year: number; scorer: Scorer }>();
  /** An evaluation asks about one plot many times. */
  private readonly targets = new WeakMap<Cosines, TargetFilm>();

  constructor(
    private readonly index: CastingIndex,
    private readonly model: LearnedModel,
  ) {}

  rank(query: ResolvedQuery, matches: Matches, keep: number): Ranking {
    const { index, model } = this;
    const history = this.historyFor(query);
    const { cosines } = matches;
    const target = this.targetFor(history, query, cosines);
    const variant = cosines ? 'withPlot' : 'withoutPlot';
    const notes = model.origin ? [] : [REBUILD_NOTE];
    const cast = query.roles.flatMap(({ pinned }) => pinned ?? []);
    const settled = { ...askedOrigin(history, query, notes), director: query.director, cast };
    const production = new Production(target, settled, withIntent(model.origin?.[variant] ?? {}));
    const origin = guessesOf(production.origin, query);
    notes.push(...settingNotes(query, settled, origin.madeIn));
    const scorer = this.scorerFor(history, model.ranking[variant], query.year);
    const ages = new Ages(history, query.year, model.debutAges);
    const isVisible = (film: number): boolean => history.ages[film] !== 0;
    const similarities = cosines && new Similarities(index, cosines, isVisible);
    const preferences = query.roles.map(({ isScriptLine }, place): Preferences => {
      const { wanted, unwanted } = matches.descriptions[place] ?? {};
      return {
        favour: query.favour,
        isScriptLine,
        wanted: wanted && new Likeness(history, wanted),
        unwanted: unwanted && new Likeness(history, unwanted),
      };
    });

    const locals = new Locals(production);
    const lists = query.roles.map((role, place) => {
      if (isTaken(role)) return [];
      const actors = rankRole(production, scorer, {
        role,
        position: POSITIONS[role.billing ?? (place < LEADS ? 'lead' : 'supporting')],
        ages,
        locals,
        preferences: preferences[place],
        keep,
      });
      return actors.length > 0 ? actors : noOneFits(role, place, query).leaveOpen(query, notes);
    });
    const ranked = limitNewcomers(history, lists).map((actors) => withFallingScores(locals.first(actors)));

    return {
      roles: ranked.map((actors) => actors.slice(0, keep)),
      choices: locals.choices(query.roles, ranked, notes),
      origin,
      notes,
      partsOf: (person, role) => preferences[role].wanted?.evidenceOf(person),
      isVisible,
      allVisible: history.cutoff.allVisible && query.without === undefined,
      figuresOf: (person, records) => ({
        genreScore: meanOfRecords(records).score,
        similarity: similarities?.exact(person) ?? null,
        age: ages.of(person),
        estimatedAges: ages.estimatedRange(person) ?? null,
      }),
      rate: (people) =>
        predictRating(model.rating[variant], {
          target,
          cast: people.map((person) => new Prospect(production, person, ages.of(person), POSITIONS.lead)),
        }),
    };
  }

  private scorerFor(history: History, model: RankingModel, year: number): Scorer {
    const last = this.scorers.get(history);
    const scorer = last?.year === year && last.scorer.model === model ? last.scorer : new Scorer(model);
    this.scorers.set(history, { year, scorer });
    return scorer;
  }

  private targetFor(history: History, { genres, plot }: ResolvedQuery, cosines: Cosines | undefined): TargetFilm {
    const known = cosines && this.targets.get(cosines);
    if (known?.history === history && known.genres.join() === genres.join()) return known;
    const target = new TargetFilm(history, genres, cosines && { text: plot, cosines });
    if (cosines) this.targets.set(cosines, target);
    return target;
  }

  /** A query for a past year is answered from the films up to that year. */
  private historyFor({ year: asked, without }: ResolvedQuery): History {
    const year = Math.min(asked, this.index.latestYear) + 1;
    const allVisible = asked >= this.index.latestYear;
    const kind = allVisible && without === undefined ? 'whole' : 'part';
    const last = this.histories[kind];
    if (last?.cutoff.year === year && last.cutoff.without === without) return last;
    this.histories[kind] = new History(this.index, { year, allVisible, without });
    return this.histories[kind];
  }
}

/** Lowers any score that is above an earlier one. */
function withFallingScores(actors: readonly ScoredActor[]): ScoredActor[] {
  let lowest = Number.POSITIVE_INFINITY;
  return actors.map(({ person, score }) => {
    lowest = Math.min(lowest, score);
    return { person, score: lowest };
  });
}

function noOneFits(role: ResolvedRole, place: number, { year }: ResolvedQuery): NoOneFits {
  const { filters } = role;
  return new NoOneFits(
    role,
    place,
    `no living actor with a film up to ${year} has that gender and age${filters}; try other ages${filters && ' or fewer filters'}`,
  );
}
