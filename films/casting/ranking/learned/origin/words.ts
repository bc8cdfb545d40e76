// Naive Bayes on a plot's rarer words: where the films were made whose plots have them too.

import { foldText, termCounts } from '../../../../../jobs/casting/encoders/terms.js';
import { NO_INDUSTRY } from '../../../../index/casting-index.js';
import { itemsOf } from '../../../../index/lists.js';
import type { History } from '../history.js';
import { type Grouping, PLACE_LEVELS } from './industries.js';

/** Words that occur in more than this share of the plots are ignored. */
const COMMON_WORDS = 0.03;
/** The weight, in films, of the prior that shrinks a word's shares towards those of all films. */
const PRIOR = { words: 5, names: 2, places: 1 };
/** A name is a place if it follows a word such as "in", in the plot or in this share of the other plots that have it. */
const PLACE_SHARE = 0.2;
const SAMPLED_PLOTS = 15;
const BEFORE_A_PLACE = /\b(?:in|near|from|outside|across|rural) (?:the |an? )?(?:\d+s? )?(\S+)(?=( \S+)?)/g;

type Kind = keyof typeof PRIOR;
const KINDS = Object.keys(PRIOR) as Kind[];

export const WORD_EVIDENCE = KINDS.flatMap((kind) => [kind, `clearest of ${kind}`, `share in ${kind}`]);

function isPlaceIn(text: string, word: string): boolean {
  return [...foldText(text).matchAll(BEFORE_A_PLACE)].some(
    ([, first, second = '']) => first.startsWith(word) || second.startsWith(` ${word}`),
  );
}

function isPlace({ index, plotFilms, plotsSeen }: History, word: string, plots: Uint32Array): boolean {
  const seen = plots.filter((plot) => plotsSeen[plot] !== 0).map((plot) => plotFilms[plot]);
  const sample = [...seen.sort().subarray(-SAMPLED_PLOTS)];
  const { filmTexts } = index;
  return sample.filter((film) => isPlaceIn(filmTexts.at(film), word)).length >= PLACE_SHARE * sample.length;
}

/** For each kind, each of the plot's rare words as its count of films in every industry. */
function countsByKind(history: History, plot: string): Record<Kind, Float64Array[]> {
  const { index, terms, industries } = history;
  const names = termCounts(plot.match(/\p{Lu}[\p{L}\p{M}]+/gu)?.join(' ') ?? '');
  const byKind: Record<Kind, Float64Array[]> = { words: [], names: [], places: [] };
  for (const word of termCounts(plot).keys()) {
    const plotsWith = terms.plotsWith(word);
    if (plotsWith === 0 || plotsWith > COMMON_WORDS * terms.plots) continue;
    const plots = itemsOf(index.termPlots, index.terms.find(word));
    const counts = new Float64Array(industries.all.length);
    for (const other of plots) if (industries.ofPlots[other] !== NO_INDUSTRY) counts[industries.ofPlots[other]]++;
    const kind = !names.has(word)
      ? 'words'
      : isPlaceIn(plot, word) || isPlace(history, word, plots)
        ? 'places'
        : 'names';
    byKind[kind].push(counts);
  }
  return byKind;
}

/**
 * For each group, in the order of `WORD_EVIDENCE`: the sum of the words' log lifts, the log lift of the word whose
 * films are least like all films, and the group's share of that word's films.
 */
function evidenceOf(words: readonly Float64Array[], grouping: Grouping, prior: number): Float64Array[] {
  const { shares } = grouping;
  const sums = new Float64Array(shares.length);
  let clearest = { divergence: 0, lifts: sums.slice(), own: sums.slice() };
  for (const byIndustry of words) {
    const counts = grouping.sum(byIndustry);
    const total = counts.reduce((sum, count) => sum + count, prior);
    const lifts = new Float64Array(shares.length).fill(Math.log(prior / total));
    let divergence = 0;
    for (let group = 0; group < shares.length; group++) {
      if (counts[group] > 0) lifts[group] += Math.log1p(counts[group] / (prior * shares[group]));
      sums[group] += lifts[group] / Math.sqrt(words.length);
      // One film is left out of each count, or any word that occurs once would seem clear.
      divergence += (Math.max(0, counts[group] - 0.8) / total) * lifts[group];
    }
    if (divergence > clearest.divergence) clearest = { divergence, lifts, own: counts.map((count) => count / total) };
  }
  return [sums, clearest.lifts, clearest.own];
}

export function wordEvidence(history: History, plot: string): Record<string, Float64Array> {
  const byKind = countsByKind(history, plot);
  const evidence: Record<string, Float64Array> = {};
  for (const level of PLACE_LEVELS) {
    const grouping = history.industries.by[level];
    for (const [n, values] of KINDS.flatMap((kind) => evidenceOf(byKind[kind], grouping, PRIOR[kind])).entries())
      evidence[`${WORD_EVIDENCE[n]} by ${level}`] = grouping.spread(values);
  }
  return evidence;
}
