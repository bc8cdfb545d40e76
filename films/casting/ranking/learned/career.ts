import { CO_STAR_YEARS, CREDIT } from './career-stats.js';
import { MEDIUM_DECAY, SLOW_DECAY } from './decay.js';
import { genreOverlap } from './genre-bits.js';
import type { PlotSimilarity } from './plot-similarity.js';
import type { Production } from './production.js';
import { Prospect } from './prospect.js';
import { FILM } from './target-film.js';
import { Tie } from './ties.js';

/** Weights by a film's age in years, with a half-life of 20 years. */
const VERY_SLOW_DECAY = SLOW_DECAY.map(Math.sqrt);

/**
 * The layout of one film's entry in `gathered`, a scratch buffer of how each of a person's films matches the target.
 */
const GATHERED = { overlap: 0, cosine: 1, wording: 2, named: 3, size: 4 } as const;
let gathered = new Float64Array(0);

/** How well a person's films match the target film. In the sums, recent films weigh more. */
export class Career extends Prospect {
  readonly directorTie: Tie | undefined;
  readonly actingTie: Tie | undefined;
  readonly castTie: Tie | undefined;
  overlap = 0;
  bestOverlap = 0;
  /** Plot similarity to the target. "Meaning" is by the index's encoder, and "wording" is by shared rare words. */
  meaning = 0;
  bestCosine = 0;
  bestMeaning = 0;
  bestRecentMeaning = 0;
  wording = 0;
  bestWording = 0;
  bestRecentWording = 0;
  /**
   * Signs that the target is a sequel to one of the person's films. That film is similar in both meaning and wording,
   * or is similar and was popular, or the plot names it or the person's character.
   */
  bestBoth = 0;
  bestHit = 0;
  filmNamed = 0;
  characterNamed = 0;
  /** `TargetFilm.proximity` for their co-stars, and for their directors. */
  coStarProximity = 0;
  directorProximity = 0;
  /** `overlap`, `meaning` and `proximity`, with each film divided by the person's billing in it. */
  leadOverlap = 0;
  leadMeaning = 0;
  leadProximity = 0;

  constructor(production: Production, person: number, age: number, position: number) {
    super(production, person, age, position);
    const { target, circles } = production;
    this.directorTie = circles.director && new Tie(circles.director, this);
    // No one is their own co-star.
    if (circles.acting?.centre.includes(person) === false) this.actingTie = new Tie(circles.acting, this);
    if (circles.cast?.centre.includes(person) === false) this.castTie = new Tie(circles.cast, this);
    const { genreBits } = target;
    const { credits } = this.stats;
    const count = credits.length / CREDIT.size;
    if (gathered.length < GATHERED.size * count) gathered = new Float64Array(2 * GATHERED.size * count);
    let overlap = 0;
    let bestOverlap = 0;
    for (let at = 0, to = 0; at < credits.length; at += CREDIT.size, to += GATHERED.size) {
      const years = credits[at + CREDIT.age];
      const shared = genreOverlap(credits[at + CREDIT.genres], genreBits);
      gathered[to + GATHERED.overlap] = shared;
      overlap += MEDIUM_DECAY[years] * shared;
      this.leadOverlap += (MEDIUM_DECAY[years] * shared) / credits[at + CREDIT.billing];
      if (SLOW_DECAY[years] * shared * shared > bestOverlap) bestOverlap = SLOW_DECAY[years] * shared * shared;
    }
    this.overlap = overlap;
    this.bestOverlap = bestOverlap;
    if (target.meaning && target.wording) this.addPlots(target.meaning, target.wording);
  }

  private addPlots(meaning: PlotSimilarity, wording: PlotSimilarity): void {
    const { byFilm, mentions, history } = this.target;
    const { credits } = this.stats;
    const facts = gathered;
    meaning.fill(this.stats.plots);
    // These reads miss the CPU cache. A separate loop without branches lets the misses overlap.
    for (let at = 0, to = 0; at < credits.length; at += CREDIT.size, to += GATHERED.size) {
      const plot = credits[at + CREDIT.plot] & ~(credits[at + CREDIT.plot] >> 31);
      facts[to + GATHERED.cosine] = meaning.estimates[plot];
      facts[to + GATHERED.wording] = wording.estimates[plot];
      facts[to + GATHERED.named] = byFilm[credits[at + CREDIT.film] * FILM.size + FILM.named];
    }
    for (let at = 0, from = 0; at < credits.length; at += CREDIT.size, from += GATHERED.size) {
      const film = credits[at + CREDIT.film];
      const age = credits[at + CREDIT.age];
      const overlap = facts[from + GATHERED.overlap];
      const weight = MEDIUM_DECAY[age];
      // How plausible a sequel is: it keeps the genres, and may come many years later.
      const sequelWeight = (0.3 + overlap) * VERY_SLOW_DECAY[age];
      if (age <= CO_STAR_YEARS) {
        const others = byFilm[film * FILM.size + FILM.castProximity] - this.proximity;
        if (others > 0) this.coStarProximity += (weight * others) / credits[at + CREDIT.coStars];
        this.directorProximity += weight * byFilm[film * FILM.size + FILM.directorProximity];
      }
      if (facts[from + GATHERED.named] > 0) {
        this.filmNamed = Math.max(this.filmNamed, sequelWeight * facts[from + GATHERED.named]);
        this.characterNamed = Math.max(
          this.characterNamed,
          sequelWeight * (mentions.get(film)?.actors.get(this.person) ?? 0),
        );
      }
      if (credits[at + CREDIT.plot] === -1) continue;
      const cosine = facts[from + GATHERED.cosine];
      const byMeaning = meaning.zScoreOf(cosine);
      const byWording = facts[from + GATHERED.wording];
      const fit = SLOW_DECAY[age] * (0.5 + overlap);
      this.meaning += weight * byMeaning;
      this.leadMeaning += (weight * byMeaning) / credits[at + CREDIT.billing];
      this.leadProximity += byFilm[film * FILM.size + FILM.nearness] / credits[at + CREDIT.billing];
      this.wording += weight * byWording;
      if (byMeaning > this.bestMeaning) this.bestMeaning = byMeaning;
      if (cosine > this.bestCosine) this.bestCosine = cosine;
      if (byWording > this.bestWording) this.bestWording = byWording;
      if (fit * byWording > this.bestRecentWording) this.bestRecentWording = fit * byWording;
      if (byMeaning <= 1.5) continue;
      this.bestRecentMeaning = Math.max(this.bestRecentMeaning, fit * (byMeaning - 2));
      this.bestBoth = Math.max(this.bestBoth, sequelWeight * (byMeaning - 1.5) * byWording);
      // Popular films get sequels, but last year's film is too recent, so it counts half.
      const hit = Math.exp(Math.min(history.popularities[film], 1.5)) * (age === 1 ? 0.5 : 1);
      this.bestHit = Math.max(this.bestHit, sequelWeight * (byMeaning - 2) * hit);
    }
  }
}
