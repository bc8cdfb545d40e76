import { genreOverlap } from './genre-bits.js';
import { RECENTLY } from './history.js';
import { FILM, type Project } from './project.js';
import { COMPANY_YEARS, CREDIT, type Track } from './track.js';

/** By a film's age: weights that halve in ten years, and in twenty. */
const SLOWLY = RECENTLY.map(Math.sqrt);
const VERY_SLOWLY = SLOWLY.map(Math.sqrt);

/** How a person's films suit a project, as sums in which recent films weigh more. */
export class Career {
  readonly track: Track;
  overlap = 0;
  bestOverlap = 0;
  /** For each of the project's genres. */
  readonly inGenres: number[];
  /** How like the project's plot theirs are, by meaning and by wording. */
  meaning = 0;
  bestCosine = 0;
  bestMeaning = 0;
  bestRecentMeaning = 0;
  wording = 0;
  bestWording = 0;
  bestRecentWording = 0;
  /** Signs of a sequel: a film that is near in both ways, a near one that was a hit, and what the plot names. */
  bestBoth = 0;
  bestHit = 0;
  filmNamed = 0;
  characterNamed = 0;
  /** How near they, their co-stars and their directors are to the most similar films. */
  readonly circle: number;
  coStarsCircle = 0;
  directorsCircle = 0;

  constructor(
    readonly project: Project,
    readonly person: number,
    /** At the time of the project. */
    readonly age: number,
  ) {
    this.track = project.history.tracks.of(person);
    this.circle = project.circle.get(person) ?? 0;
    const { genres, genreBits } = project;
    const inGenres = new Array<number>(genres.length).fill(0);
    this.inGenres = inGenres;
    const { credits } = this.track;
    for (let at = 0; at < credits.length; at += CREDIT.size) {
      const [years, own] = [credits[at + CREDIT.age], credits[at + CREDIT.genres]];
      const overlap = genreOverlap(own, genreBits);
      this.overlap += RECENTLY[years] * overlap;
      this.bestOverlap = Math.max(this.bestOverlap, SLOWLY[years] * overlap * overlap);
      for (let n = 0; n < genres.length; n++) inGenres[n] += ((own >>> genres[n]) & 1) * SLOWLY[years];
      if (project.meaning)
        this.addFilm(
          credits[at + CREDIT.film],
          years,
          credits[at + CREDIT.plot],
          credits[at + CREDIT.coStars],
          overlap,
        );
    }
  }

  private addFilm(film: number, age: number, plot: number, coStars: number, overlap: number): void {
    const { meaning, wording, byFilm, mentions, history } = this.project;
    const weight = RECENTLY[age];
    // A sequel keeps the genres, and may come many years later.
    const kinship = (0.3 + overlap) * VERY_SLOWLY[age];
    const at = film * FILM.size;
    if (age <= COMPANY_YEARS) {
      this.coStarsCircle += (weight * Math.max(0, byFilm[at + FILM.castsCircle] - this.circle)) / coStars;
      this.directorsCircle += weight * byFilm[at + FILM.directorsCircle];
    }
    if (byFilm[at + FILM.named] > 0) {
      this.filmNamed = Math.max(this.filmNamed, kinship * byFilm[at + FILM.named]);
      this.characterNamed = Math.max(this.characterNamed, kinship * (mentions.get(film)?.actors.get(this.person) ?? 0));
    }
    if (plot === -1 || !meaning || !wording) return;
    const byMeaning = meaning.standard(plot);
    const byWording = wording.estimates[plot];
    const fit = SLOWLY[age] * (0.5 + overlap);
    this.meaning += weight * byMeaning;
    this.wording += weight * byWording;
    if (byMeaning > this.bestMeaning) this.bestMeaning = byMeaning;
    if (meaning.estimates[plot] > this.bestCosine) this.bestCosine = meaning.estimates[plot];
    if (byWording > this.bestWording) this.bestWording = byWording;
    if (fit * byWording > this.bestRecentWording) this.bestRecentWording = fit * byWording;
    if (byMeaning <= 1.5) return;
    this.bestRecentMeaning = Math.max(this.bestRecentMeaning, fit * (byMeaning - 2));
    this.bestBoth = Math.max(this.bestBoth, kinship * (byMeaning - 1.5) * byWording);
    // Last year's film is too new to have one.
    const hit = Math.exp(Math.min(history.fames[film], 1.5)) * (age === 1 ? 0.5 : 1);
    this.bestHit = Math.max(this.bestHit, kinship * (byMeaning - 2) * hit);
  }
}
