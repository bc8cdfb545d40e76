// The features by which a film's industry is guessed. Most are the log of how much commoner an industry's country or
// language is among some films, such as the most similar ones, than among all films.

import { NO_INDUSTRY } from '../../../../index/casting-index.js';
import { itemsOf } from '../../../../index/lists.js';
import type { Director } from '../../../director.js';
import { SLOW_DECAY } from '../decay.js';
import type { History } from '../history.js';
import type { PlotSimilarity } from '../plot-similarity.js';
import { type Industries, LEVELS, type Level, PLACE_LEVELS } from './industries.js';
import { placesIn, townsIn } from './place-names.js';
import { WORD_EVIDENCE, wordEvidence } from './words.js';

/** Features by name, each with a value for every industry. Those that are left out are zero. */
export type Evidence = Record<string, Float64Array>;

/** Each kind of evidence is shrunk towards the shares of all films, by a prior that weighs this many films. */
const PRIOR = { credits: 0.3, neighbours: 2 };

export const CREDIT_EVIDENCE = [
  'latest films',
  'genres',
  ...LEVELS.flatMap((level) => ['share', 'director', 'cast'].map((source) => `${source} by ${level}`)),
];
export const ALL_EVIDENCE = [
  ...CREDIT_EVIDENCE,
  'typical plot',
  'share by a named country',
  ...PLACE_LEVELS.flatMap((level) =>
    ['meaning', 'wording', 'named', ...WORD_EVIDENCE].map((source) => `${source} by ${level}`),
  ),
];

/** `votes` has a weight of films for each industry. Returns each industry's log lift, plus a constant. */
function liftsOf({ by }: Industries, level: Level, votes: Float64Array, prior: number): Float64Array {
  const { shares } = by[level];
  const lifts = by[level].sum(votes);
  for (let group = 0; group < lifts.length; group++)
    if (lifts[group] > 0) lifts[group] = Math.log1p(lifts[group] / (prior * shares[group]));
  return by[level].spread(lifts);
}

function votesOf(history: History, films: Iterable<readonly [film: number, weight: number]>): Float64Array {
  const { filmIndustries } = history.found;
  const votes = new Float64Array(history.industries.all.length);
  for (const [film, weight] of films)
    if (history.ages[film] !== 0 && filmIndustries[film] !== NO_INDUSTRY) votes[filmIndustries[film]] += weight;
  return votes;
}

/** The members of `TargetFilm` that are evidence. */
interface Story {
  readonly genres: readonly number[];
  readonly plot: string;
  readonly meaning: PlotSimilarity | undefined;
  readonly wording: PlotSimilarity | undefined;
}

/** The evidence of the target's genres and plot. */
export function filmEvidence(history: History, { genres, plot, meaning, wording }: Story): Evidence {
  const { industries } = history;
  const { all, by, latestCounts, sampledPlots } = industries;
  const each = (valueFor: (industry: number) => number): Float64Array =>
    new Float64Array(all.length).map((_, industry) => valueFor(industry));
  const evidence: Evidence = {
    'latest films': latestCounts.map((count) => Math.log(count + 0.1)),
    genres: each((industry) => genres.reduce((sum, genre) => sum + industries.genreLift(industry, genre), 0)),
  };
  for (const level of LEVELS) evidence[`share by ${level}`] = by[level].spread(by[level].recentShares.map(Math.log));
  if (!meaning || !wording || all.length === 0) return evidence;

  const typical = sampledPlots.map((plots) => {
    meaning.fill(plots);
    return plots.reduce((sum, sampled) => sum + meaning.zScore(sampled), 0) / (plots.length + 5);
  });
  evidence['typical plot'] = by.region.spread(typical);
  const isNamed = placesIn(plot);
  const towns = townsIn(plot);
  for (const level of PLACE_LEVELS) {
    for (const [source, { neighbours }] of Object.entries({ meaning, wording }))
      evidence[`${source} by ${level}`] = liftsOf(industries, level, votesOf(history, neighbours), PRIOR.neighbours);
    const named = by[level].codes.map((code) => Number(code !== null && isNamed(level, code)));
    evidence[`named by ${level}`] = by[level].spread(named);
    // Its weight is not fitted. It is higher for a place with few films, as the other evidence has little to go on.
    evidence[`town by ${level}`] = by[level].spread(
      by[level].codes.map((code, group) =>
        towns.some((town) => town[level] === code) ? 1 - Math.log(by[level].recentShares[group] || 1) : 0,
      ),
    );
  }
  // The name of a country with few films says most, as the other evidence has little to go on.
  evidence['share by a named country'] = each((industry) =>
    evidence['named by region'][industry] === 0 ? 0 : evidence['share by region'][industry],
  );
  return { ...evidence, ...wordEvidence(history, plot) };
}

/** The evidence of the director's films, and of the films of the actors who are already cast. */
export function creditEvidence(history: History, director: Director | undefined, cast: readonly number[]): Evidence {
  const { index, industries, ages } = history;
  const careers = {
    director: director
      ? [[...director.films, ...(director.actor === undefined ? [] : itemsOf(index.credits, director.actor))]]
      : [],
    cast: cast.map((person) => [...itemsOf(index.credits, person)]),
  };
  const evidence: Evidence = {};
  for (const [source, people] of Object.entries(careers)) {
    if (people.length === 0) continue;
    const votes = people.map((films) =>
      votesOf(
        history,
        films.map((film) => [film, SLOW_DECAY[ages[film]]]),
      ),
    );
    for (const level of LEVELS) {
      evidence[`${source} by ${level}`] = votes
        .map((own) => liftsOf(industries, level, own, PRIOR.credits))
        .reduce((sums, lifts) => sums.map((sum, industry) => sum + lifts[industry]))
        .map((sum) => sum / Math.sqrt(people.length));
    }
  }
  return evidence;
}
