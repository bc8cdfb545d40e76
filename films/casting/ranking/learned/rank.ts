import type { CastingIndex } from '../../../index/casting-index.js';
import { type LearnedModel, type RankingModel, type Weights, weightedSum } from '../../../index/learned-model.js';
import type { Cosines } from '../../../index/plot-vectors.js';
import { LEADS, POSITIONS } from '../../billing.js';
import { meanGenreScore } from '../../genre-record.js';
import type { ResolvedQuery, ResolvedRole } from '../../resolved-query.js';
import { Similarities } from '../classic/similarities.js';
import { CHOICES_PER_ROLE, type Matches, NoOneFits, type Ranking, type ScoredActor } from '../ranking.js';
import { Ages } from './ages.js';
import { Career } from './career.js';
import { matchCharacters } from './characters.js';
import { RANKING_FEATURES } from './features.js';
import { History, latestYearOf } from './history.js';
import { limitNewcomers } from './newcomers.js';
import { askedOrigin, guessesOf, withIntent } from './origin/asked-origin.js';
import { choicesInCommon } from './origin/common-ground.js';
import { PlotSimilarity } from './plot-similarity.js';
import { bonusesOf, favouredBy, type Preferences } from './preferences.js';
import { Production } from './production.js';
import { predictRating } from './rating.js';
import { SHORTLIST, shortlist } from './shortlist.js';
import { TargetFilm } from './target-film.js';

const REBUILD_NOTE =
  'This index is from an earlier release. Build it again to rank by where the film is made, its language and the billing, with fitted weights for the director and the pinned actors.';

/** Maps a z-score to the range 0 to 10. An average candidate gets 5, and a z-score of 3 gets about 8. */
function outOfTen(deviations: number): number {
  return 10 / (1 + Math.exp(-deviations / 2));
}

/** A model from an index of version 1 has no fitted weights for ties, and keeps the fixed ones that it had. */
function weightsOf({ weights, spread }: RankingModel): Weights {
  return { 'director: closeness': 2 * spread, 'cast: closeness': 0.7 * spread, ...weights };
}

/** Ranks by a fitted model. See docs/scoring.md. */
export class LearnedRanker {
  private readonly latestYear: number;
  /** Cached from the last query, as the next one is likely to have the same cutoff. */
  private history: History | undefined;
  /** An evaluation asks about one plot many times. */
  private readonly targets = new WeakMap<Cosines, TargetFilm>();

  constructor(
    private readonly index: CastingIndex,
    private readonly model: LearnedModel,
  ) {
    this.latestYear = latestYearOf(index);
  }

  rank(query: ResolvedQuery, matches: Matches, keep: number): Ranking {
    const { index, model } = this;
    const history = this.historyFor(query);
    const { cosines } = matches;
    const target = this.targetFor(history, query, cosines);
    const variant = cosines ? 'withPlot' : 'withoutPlot';
    const notes = model.origin ? [] : [REBUILD_NOTE];
    const cast = query.roles.flatMap(({ pinned }) => pinned ?? []);
    const settled = { ...askedOrigin(history, query, notes), director: query.director, cast };
    const production = new Production(target, settled, withIntent(model.origin?.[variant] ?? {}), { decisive: true });
    const { mean, spread } = model.ranking[variant];
    const sumOf = weightedSum(RANKING_FEATURES, weightsOf(model.ranking[variant]));
    const ages = new Ages(history, query.year, model.debutAges);
    const isVisible = (film: number): boolean => history.ages[film] !== 0;
    const similarities = cosines && new Similarities(index, cosines, isVisible);
    const preferences = query.roles.map(({ description = '' }, place): Preferences => {
      const described = matches.descriptions[place];
      return {
        favour: query.favour,
        description: described && new PlotSimilarity(history, described),
        characters: matchCharacters(history, description),
      };
    });

    const rankRole = (role: ResolvedRole, place: number): ScoredActor[] => {
      const position = POSITIONS[role.billing ?? (place < LEADS ? 'lead' : 'supporting')];
      const careerOf = (person: number): Career => new Career(production, person, ages.of(person), position);
      if (role.pinned !== undefined)
        return [{ person: role.pinned, score: outOfTen((sumOf(careerOf(role.pinned)) - mean) / spread) }];
      const listed = shortlist(production, {
        role,
        ages,
        admits: query.admits,
        priority: query.favour === 'lesser-known' ? 'activities' : 'prominences',
        size: Math.max(SHORTLIST, keep),
        favoured: favouredBy(history, preferences[place]),
      });
      const careers = listed.flat().map(careerOf);
      if (careers.length === 0) throw noOneFits(role, place, query);
      const bonuses = bonusesOf(history, careers, preferences[place]);
      const scored = careers.map((career, n) => {
        const logAgeChance = Math.log(ages.chanceOf(career.person, role.ages));
        return { person: career.person, score: outOfTen((sumOf(career) + logAgeChance - mean) / spread + bonuses[n]) };
      });
      return scored.sort((a, b) => b.score - a.score || a.person - b.person);
    };
    const ranked = limitNewcomers(history, query.roles.map(rankRole));
    const mustShare = ranked.length > 1 && history.industries.active.length > 0;
    const inCommon = mustShare ? choicesInCommon(production, query.roles, ranked) : undefined;
    if (mustShare && !inCommon)
      notes.push('Too few who fit share a language or an industry, so the members of a cast may not.');

    return {
      roles: ranked.map((actors) => actors.slice(0, keep)),
      choices: inCommon ?? ranked.map((actors) => actors.slice(0, CHOICES_PER_ROLE)),
      origin: guessesOf(production.origin, query),
      notes,
      playedBy: (person, role) => preferences[role].characters.get(person)?.played ?? [],
      isVisible,
      allVisible: history.cutoff.allVisible && query.without === undefined,
      figuresOf: (person) => ({
        genreScore: meanGenreScore(index, person, query.genres, isVisible).score,
        similarity: similarities?.exact(person) ?? null,
        age: ages.of(person),
        estimatedAges: ages.estimatedRange(person) ?? null,
      }),
      rate: (people) =>
        predictRating(model.rating[variant], {
          target,
          cast: people.map((person) => new Career(production, person, ages.of(person), POSITIONS.lead)),
        }),
    };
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
    const year = Math.min(asked, this.latestYear) + 1;
    if (this.history?.cutoff.year !== year || this.history.cutoff.without !== without)
      this.history = new History(this.index, { year, allVisible: asked >= this.latestYear, without });
    return this.history;
  }
}

function noOneFits(role: ResolvedRole, place: number, { year, filters }: ResolvedQuery): NoOneFits {
  return new NoOneFits(
    role,
    place,
    `no living actor with a film up to ${year} has that gender and age${filters}; try other ages${filters && ' or fewer filters'}`,
  );
}
