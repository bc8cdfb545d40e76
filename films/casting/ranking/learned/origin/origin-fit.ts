import { type CareerStats, WORK } from '../career-stats.js';
import type { Origin } from './origin.js';

/**
 * How well a person's industries fit the target's origin. A lift is the chance of the group that a film of theirs is
 * in, over that group's share of all films. Each sum is over their films, with recent ones weighing more.
 */
export class OriginFit {
  industryLift = 0;
  regionLift = 0;
  languageLift = 0;
  crossoverLift = 0;
  /** The region's lift, summed over their latest films, and over their leading roles. */
  latestLift = 0;
  leadLift = 0;
  inRegion = 0;
  inLanguage = 0;
  /** The chance of the likeliest country, and of the likeliest language, that they have ever worked in. */
  bestRegion = 0;
  bestLanguage = 0;

  constructor({ industries: { by }, weights, crossovers }: Origin, { work }: CareerStats) {
    for (let at = 0; at < work.length; at += WORK.size) {
      const industry = work[at + WORK.industry];
      const weight = work[at + WORK.weight];
      const region = by.region.of[industry];
      const language = by.language.of[industry];
      const regionLift = weights.region[region] / by.region.recentShares[region];
      this.industryLift += (weight * weights.industry[industry]) / by.industry.recentShares[industry];
      this.regionLift += weight * regionLift;
      this.languageLift += (weight * weights.language[language]) / by.language.recentShares[language];
      this.crossoverLift += (weight * crossovers[industry]) / by.industry.recentShares[industry];
      this.latestLift += work[at + WORK.fastWeight] * regionLift;
      this.leadLift += work[at + WORK.leads] * regionLift;
      this.inRegion += weight * weights.region[region];
      this.inLanguage += weight * weights.language[language];
      this.bestRegion = Math.max(this.bestRegion, weights.region[region]);
      this.bestLanguage = Math.max(this.bestLanguage, weights.language[language]);
    }
  }
}
