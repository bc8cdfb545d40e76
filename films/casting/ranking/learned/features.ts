// The features of a person for a role. Most means are shrunk towards a typical value by a prior of up to one film.
// Indexes store the feature names, in which "fame" is popularity, "merit" is rating offset and "standing" is
// prominence.

import { GENDER } from '../../../index/casting-index.js';
import type { Features } from '../../../index/learned-model.js';
import type { Career } from './career.js';
import { MAJOR_GENRES } from './career-stats.js';
import type { Prospect } from './prospect.js';
import type { Tie } from './ties.js';

const { log, log1p, max, min, sqrt } = Math;

export function popularityOf({ stats: { popularity, weightedCount } }: Prospect): number {
  return popularity / (weightedCount + 0.5);
}

export function ratingOffsetOf({ stats: { ratingOffset, weightedCount } }: Prospect): number {
  return ratingOffset / (weightedCount + 1);
}

function billingOf({ stats: { leads, weightedCount } }: Prospect): number {
  return (leads + 0.5) / (weightedCount + 1);
}

function coStarProminenceOf({ stats: { coStarProminence, weightedCount } }: Prospect): number {
  return coStarProminence / (weightedCount + 0.5);
}

function isWoman({ person, target }: Prospect): boolean {
  return target.history.index.genders[person] === GENDER.female;
}

const ANIMATION = MAJOR_GENRES.indexOf('Animation');

/** The log lift of the target's genres: how much commoner they are among the person's films than among all films. */
function genreAffinity({ target, stats: { inGenres, weightedCount, films } }: Prospect): number {
  // Approximates the sum of the films' `SLOW_DECAY` weights, which is the scale of `inGenres`.
  const total = sqrt(weightedCount * films);
  const lifts = target.genres.map((genre) =>
    log((inGenres[genre & 31] / target.history.genreShares[genre & 31] + 2) / (total + 2)),
  );
  return lifts.reduce((sum, lift) => sum + lift) / sqrt(lifts.length);
}

/** Positive if the person and the target are both above, or both below, the average share of major genre `n`. */
function majorGenreAffinity({ target, stats: { inMajorGenres, weightedCount } }: Prospect, n: number): number {
  const { bit, share } = target.history.careerStats.majorGenres[n];
  return (
    ((target.genreBits & bit ? 1 : 0) - share) * ((inMajorGenres[n] - share * weightedCount) / (weightedCount + 1))
  );
}

const WORK_FEATURES: Features<Prospect> = {
  films: ({ stats: { films } }) => log(max(films, 0.5)),
  'films last year': ({ stats: { lastYear } }) => log1p(lastYear),
  'films lately': ({ stats: { fastCount } }) => log1p(fastCount),
  'films recently': ({ stats: { weightedCount } }) => log(0.1 + weightedCount),
  'years since the last film': ({ stats: { gap } }) => log(min(gap, 50)),
  'years since the first film': ({ stats: { span } }) => log(max(span, 1)),
  fame: popularityOf,
  'fame lately': ({ stats: { fastPopularity, fastCount } }) => fastPopularity / (fastCount + 0.5),
  'peak fame': ({ stats: { peakPopularity } }) => peakPopularity,
  merit: ratingOffsetOf,
  'merit lately': ({ stats: { fastRatingOffset, fastCount } }) => fastRatingOffset / (fastCount + 1),
  'merit squared': (career) => ratingOffsetOf(career) ** 2,
  billing: billingOf,
  'billing by films': (career) => billingOf(career) * log1p(career.stats.films),
  'leads lately': ({ stats: { fastLeads } }) => log1p(fastLeads),
  'standing of co-stars': coStarProminenceOf,
  'standing of co-stars by films': (career) => coStarProminenceOf(career) * log1p(career.stats.films),
  reunions: ({ stats: { reunions, weightedCount } }) => (reunions / (weightedCount + 0.5)) ** 2,
  'voice work': ({ stats: { inMajorGenres, weightedCount } }) => inMajorGenres[ANIMATION] / (weightedCount + 0.3),
  age: ({ age }) => min(age, 90) / 10,
  youth: ({ age }) => min(20, max(0, 25 - age)) / 10,
  'age of a woman': (career) => (isWoman(career) ? (min(career.age, 60) - 40) / 10 : 0),
  'age by years since the first film': ({ age, stats: { span } }) => ((min(age, 90) - 40) / 10) * log(max(span, 1)),
  'age at the first film': ({ age, stats: { span } }) => log(min(90, max(5, age - span))),
};

/** A sum over a person's films as the log of a mean, which is never far below that of an average film. */
function logLift(sum: number, { stats: { weightedCount } }: Prospect): number {
  return log((sum + 0.002) / (weightedCount + 0.02) + 0.02);
}

const ORIGIN_FEATURES: Features<Prospect> = {
  'lift of the industry': (career) => logLift(career.originFit.industryLift, career),
  'lift of the country': (career) => logLift(career.originFit.regionLift, career),
  'lift of the language': (career) => logLift(career.originFit.languageLift, career),
  'lift of related industries': (career) => logLift(career.originFit.crossoverLift, career),
  'lately in the country': ({ originFit }) => log(0.05 + originFit.latestLift),
  'leads in the country': ({ originFit }) => log(0.05 + originFit.leadLift),
  'share in the country': ({ originFit, stats }) => originFit.inRegion / (stats.weightedCount + 0.2),
  'share in the language': ({ originFit, stats }) => originFit.inLanguage / (stats.weightedCount + 0.2),
  'ever in the country': ({ originFit }) => originFit.bestRegion,
  'ever in the language': ({ originFit }) => originFit.bestLanguage,
  'fame like that of the industry': (career) => popularityOf(career) * career.production.origin.popularity,
};

const STARRING_FEATURES: Features<Prospect> = {
  starring: ({ stats }) => log(0.1 + stats.starring),
  featured: ({ stats }) => log(0.1 + stats.featured),
  'featured lately': ({ stats }) => log(0.1 + stats.fastFeatured),
  'fame as a lead': ({ stats }) => stats.leadPopularity / (stats.leads + 0.3),
  'fame squared': (career) => popularityOf(career) ** 2,
  'films squared': ({ stats }) => log1p(stats.weightedCount) ** 2,
  ...Object.fromEntries(
    [30, 40, 55].flatMap((from) => [
      [`years over ${from}`, ({ age }: Prospect) => max(0, min(age, 90) - from) / 10],
      [
        `a woman's years over ${from}`,
        (career: Prospect) => (isWoman(career) ? max(0, min(career.age, 90) - from) / 10 : 0),
      ],
    ]),
  ),
};

const TIE_FEATURES: Readonly<Record<string, (tie: Tie, career: Career) => number>> = {
  closeness: ({ films, nearFilms }) => (films > 0 ? films / (films + 0.5) : (0.25 * nearFilms) / (nearFilms + 2)),
  films: ({ films }) => log(max(1, films)),
  'films lately': ({ fastWeight }) => sqrt(fastWeight),
  'share of the films': ({ weight, circle }) => sqrt(weight / (circle.weight + 0.5)),
  'share of their own films': ({ weight }, { stats }) => weight / (stats.weightedCount + 0.5),
  leads: ({ leads }) => sqrt(leads),
  loyalty: ({ films, circle }) => min(1, films) * circle.loyalty,
  'films by prominence': ({ films }, { stats }) => min(1, films) * log1p(stats.weightedCount),
  'shared co-stars': ({ nearWeight, circle }, { stats }) =>
    sqrt(nearWeight / (circle.weight + 0.5) / (stats.weightedCount + 1)),
  'like fame': ({ circle }, career) => circle.popularity * popularityOf(career),
  'like merit': ({ circle }, career) => circle.ratingOffset * ratingOffsetOf(career),
  'like standing': ({ circle }, { person, target }) =>
    (circle.prominence - log1p(target.history.prominences[person])) ** 2,
};

function tieFeatures(
  to: string,
  tieOf: (career: Career) => Tie | undefined,
  names = Object.keys(TIE_FEATURES),
): Features<Career> {
  return Object.fromEntries(
    names.map((name) => {
      const feature = TIE_FEATURES[name];
      const ofCareer = (career: Career): number => {
        const tie = tieOf(career);
        return tie ? feature(tie, career) : 0;
      };
      return [`${to}: ${name}`, ofCareer];
    }),
  );
}

function isDirector({ person, production }: Prospect): boolean {
  return production.settled.director?.actor === person;
}

/** The mean position of the roles that the model is fitted to. */
const MIDDLE_POSITION = 2.5;

/** Adds a second feature for each of `names`: the first, times the log of the role's position in the billing. */
function withPositions<Subject extends Prospect>(
  features: Features<Subject>,
  names: readonly string[],
): Features<Subject> {
  const byPosition = names.map((name) => {
    const feature = features[name];
    return [
      `${name}, by position`,
      (subject: Subject) => log(min(subject.position, 10) / MIDDLE_POSITION) * feature(subject),
    ];
  });
  return { ...features, ...Object.fromEntries(byPosition) };
}

/** These depend only on the person, the year and the role's position. */
export const RECORD_FEATURES = withPositions({ ...WORK_FEATURES, ...STARRING_FEATURES }, [
  'billing',
  'starring',
  'featured',
  'films',
  'films lately',
  'fame as a lead',
  'age',
  'youth',
]);

const QUERY_FEATURES: Features<Prospect> = {
  'genres played': ({ target: { genres }, stats: { inGenres } }) =>
    genres.reduce((count, genre) => count + Math.sign(inGenres[genre & 31]), 0) / genres.length,
  'genre affinity': genreAffinity,
  ...Object.fromEntries(
    MAJOR_GENRES.map((genre, n) => [`leaning to ${genre}`, (career: Prospect) => majorGenreAffinity(career, n)]),
  ),
  ...ORIGIN_FEATURES,
  'is the director': (career) => Number(isDirector(career)),
  'is the director, by films': (career) => Number(isDirector(career)) * log(0.1 + career.stats.weightedCount),
};

const STORY_FEATURES: Features<Prospect> = {
  'a lead of the gender that the plot is about': (career) =>
    career.target.aboutWomen * (isWoman(career) ? 1 : -1) * billingOf(career),
  'in similar films': ({ proximity }) => log1p(proximity),
  milieu: ({ person, target }) => log(target.communityScore(person)),
  'fame like that of similar films': (career) => popularityOf(career) * career.target.popularity,
  'merit like that of similar films': (career) => ratingOffsetOf(career) * career.target.ratingOffset,
};

/** The features that need no pass over a person's films. */
export const SCREEN_FEATURES = { ...RECORD_FEATURES, ...QUERY_FEATURES, ...STORY_FEATURES };

/** The product of each pair of features. A linear model cannot see that one matters more where another is high. */
function productsOf(features: Features<Career>, pairs: readonly (readonly [string, string])[]): Features<Career> {
  return Object.fromEntries(
    pairs.map(([a, b]) => {
      const [first, second] = [features[a], features[b]];
      return [`${a} × ${b}`, (career: Career) => first(career) * second(career)];
    }),
  );
}

const CREDIT_FEATURES: Features<Career> = {
  ...RECORD_FEATURES,
  ...QUERY_FEATURES,
  'genre overlap': ({ overlap, stats: { weightedCount } }) => (overlap + 0.2) / (weightedCount + 1),
  'best genre overlap': ({ bestOverlap }) => bestOverlap,
  'genre overlap as a lead': ({ leadOverlap, stats }) => (leadOverlap + 0.1) / (stats.leads + 0.5),
  ...withPositions(
    tieFeatures('director', ({ directorTie }) => directorTie),
    ['director: closeness', 'director: leads'],
  ),
  'is the director, and has acted in their own films': (career) =>
    Number(isDirector(career) && (career.directorTie?.films ?? 0) > 0),
  ...tieFeatures('cast', ({ castTie }) => castTie),
  ...tieFeatures("director's co-stars", ({ actingTie }) => actingTie, [
    'closeness',
    'share of the films',
    'shared co-stars',
  ]),
};

/** The features of a query with no plot. */
export const CAREER_FEATURES: Features<Career> = {
  ...CREDIT_FEATURES,
  ...productsOf(CREDIT_FEATURES, [
    ['leads in the country', 'lift of the language'],
    ['leads in the country', 'fame as a lead'],
    ['lift of the country', 'lift of the country'],
    ['lift of related industries', 'lift of the country'],
    ['lift of related industries', 'director: closeness'],
    ['age', 'starring'],
    ['years over 30', 'starring'],
    ['starring', 'director: like fame'],
    ['films recently', 'genres played'],
    ['genres played', 'share in the language'],
    ['genre overlap', 'genre overlap as a lead'],
    ['leads lately', 'fame squared'],
    ['films lately', 'fame squared'],
  ]),
};

const PLOT_FEATURES: Features<Career> = {
  meaning: ({ meaning, stats: { weightedCount } }) => meaning / (weightedCount + 1),
  'best meaning': ({ bestMeaning }) => min(bestMeaning, 8),
  'best meaning by standing of co-stars': (career) => min(career.bestMeaning, 8) * coStarProminenceOf(career),
  'best recent meaning': ({ bestRecentMeaning }) => min(bestRecentMeaning, 6),
  wording: ({ wording, stats: { weightedCount } }) => sqrt(wording / (weightedCount + 1)),
  'best wording': ({ bestWording }) => min(bestWording, 0.5),
  'best recent wording': ({ bestRecentWording }) => min(bestRecentWording, 0.5),
  'best meaning and wording': ({ bestBoth }) => min(bestBoth, 0.8),
  'best similar hit': ({ bestHit }) => min(bestHit, 8),
  'film named in the plot': ({ filmNamed }) => min(filmNamed, 15),
  'character named in the plot': ({ characterNamed }) => min(characterNamed, 15),
  'meaning as a lead': ({ leadMeaning, stats: { leads } }) => leadMeaning / (leads + 0.5),
  'a lead in similar films': ({ leadProximity }) => log1p(leadProximity),
  'a similar film with the director': ({ directorTie }) => directorTie?.likeness ?? 0,
  'a similar film with the cast': ({ castTie }) => castTie?.likeness ?? 0,
  'co-stars in similar films': ({ coStarProximity, stats: { weightedCount } }) =>
    sqrt(coStarProximity / (weightedCount + 1)),
  'directors of similar films': ({ directorProximity, stats: { weightedCount } }) =>
    sqrt(directorProximity / (weightedCount + 1)),
};

const SINGLE_FEATURES: Features<Career> = { ...CAREER_FEATURES, ...STORY_FEATURES, ...PLOT_FEATURES };

export const RANKING_FEATURES: Features<Career> = {
  ...SINGLE_FEATURES,
  ...productsOf(SINGLE_FEATURES, [
    ['milieu', 'milieu'],
    ['milieu', 'standing of co-stars'],
    ['milieu', 'years over 30'],
    ['milieu', 'leads in the country'],
    ['best meaning', 'leads in the country'],
    ['best meaning', 'standing of co-stars by films'],
    ['best meaning', 'director: like fame'],
  ]),
};
