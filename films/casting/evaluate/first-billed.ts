import { type CastingIndex, GENDER } from '../../index/casting-index.js';
import { LEADS } from '../billing.js';
import type { Caster } from '../caster.js';
import { directorOf } from '../director.js';
import { SHORTLIST } from '../ranking/learned/shortlist.js';
import type { Matches, Ranking } from '../ranking/ranking.js';
import { type ResolvedQuery, type ResolvedRole, UNFILTERED } from '../resolved-query.js';
import { type LaterFilm, queryFor } from './later-film.js';
import { ClusteredMean, RankingMetrics } from './metrics.js';
import { type FirstBilledEvaluation, type Known, SLICES, type Slice } from './report.js';

/** How many of each film's top-billed actors are asked for. */
const BILLED = 4;

/** What a query adds to the film's plot, genres and year, and to the actor's gender. */
type Question = Partial<ResolvedQuery> & Pick<ResolvedRole, 'billing'> & { readonly pinned?: number };

class SliceMetrics {
  readonly ranking = new RankingMetrics();
  readonly shortlisted = new ClusteredMean();
  roles = 0;
}

/** Asks learned scoring for the top-billed actors of later films, telling it more and more about each film. */
export class FirstBilledBacktest {
  private readonly index: CastingIndex;
  private readonly metrics = new Map<Known, Record<Slice, SliceMetrics>>();
  private readonly guesses = { madeIn: new ClusteredMean(), spoken: new ClusteredMean() };
  private films = 0;

  constructor(private readonly caster: Caster) {
    this.index = caster.index;
  }

  /** The film's first actors who can be cast and have an earlier film, each with their place in the billing. */
  actorsOf({ actors }: LaterFilm): { actor: number; place: number }[] {
    const { personIds, genders } = this.index;
    return actors
      .slice(0, BILLED)
      .map((id, place) => ({ actor: personIds.find(id), place }))
      .filter(({ actor }) => actor !== -1 && genders[actor] !== 0);
  }

  async ask(film: LaterFilm): Promise<void> {
    const { index, caster } = this;
    const base = queryFor(index, film);
    if (base.genres.length === 0) return;
    this.films++;
    const probed = await caster.match(base, 'learned');
    const exact = probed.cosines?.nearby && (await caster.match(base, 'classic'));
    const origin = { madeIn: film.regions.at(0), spoken: film.languages.at(0) };
    const directed = { ...origin, director: this.directorOf(film) };
    const rankings = new Map<string, Ranking>();
    const actors = this.actorsOf(film);
    for (const { actor, place } of actors) {
      const gender = index.genders[actor] === GENDER.male ? 'male' : 'female';
      const score = (known: Known, { billing, pinned, ...more }: Question, matches: Matches = probed): Ranking => {
        const roles: ResolvedRole[] = [{ ...UNFILTERED, gender, billing, admits: (person) => person !== pinned }];
        if (pinned !== undefined) roles.push({ ...UNFILTERED, gender: 'any', pinned });
        const key = [known, gender, billing, pinned].join();
        const query = { ...base, ...more, roles };
        const ranking = rankings.get(key) ?? caster.rank(query, 'learned', matches, SHORTLIST);
        rankings.set(key, ranking);
        this.add(
          known,
          film,
          ranking.roles[0].findIndex(({ person }) => person === actor),
        );
        return ranking;
      };
      const billing = place < LEADS ? 'lead' : 'supporting';
      if (exact) score('plotByScan', {}, exact);
      const guessed = score('plot', {}).origin;
      if (index.meta.industries?.some(({ region, language }) => region ?? language)) score('origin', origin);
      score('director', directed);
      score('billing', { ...directed, billing });
      score('coStar', { ...directed, billing, pinned: actors.find((other) => other.actor !== actor)?.actor });
      for (const field of actor === actors[0].actor ? (['madeIn', 'spoken'] as const) : [])
        if (origin[field]) this.guesses[field].add(film.id, Number(guessed?.[field]?.code === origin[field]));
    }
  }

  /** Null if no film was asked for. */
  results(): FirstBilledEvaluation | null {
    const rows = [...this.metrics].map(([known, slices]) => ({
      known,
      slices: Object.fromEntries(
        Object.entries(slices)
          .filter(([, { roles }]) => roles > 0)
          .map(([slice, { roles, ranking, shortlisted }]) => [
            slice,
            { roles, ...ranking.quality(), shortlisted: shortlisted.estimate() },
          ]),
      ),
    }));
    const [madeIn, spoken] = Object.values(this.guesses).map((right) => (right.isEmpty ? null : right.estimate()));
    return this.films === 0 ? null : { films: this.films, rows, guessedRight: { madeIn, spoken } };
  }

  private directorOf({ directors }: LaterFilm): ResolvedQuery['director'] {
    const { index } = this;
    const known = directors.map((id) => index.directorIds.find(id)).find((director) => director !== -1);
    if (known !== undefined) return directorOf(index, known);
    const actor = directors.map((id) => index.personIds.find(id)).find((person) => person !== -1);
    return actor === undefined ? undefined : { films: new Uint32Array(0), actor };
  }

  /** `ahead` is -1 if the actor was not ranked. */
  private add(known: Known, { id, languages }: LaterFilm, ahead: number): void {
    const slices =
      this.metrics.get(known) ??
      (Object.fromEntries(SLICES.map((slice) => [slice, new SliceMetrics()])) as Record<Slice, SliceMetrics>);
    this.metrics.set(known, slices);
    const own = languages.length === 0 ? [] : [languages[0] === 'en' ? slices.english : slices.notEnglish];
    for (const metrics of [slices.all, ...own]) {
      metrics.roles++;
      metrics.ranking.add(id, ahead === -1 ? undefined : { ahead, tied: 1 });
      metrics.shortlisted.add(id, Number(ahead !== -1));
    }
  }
}
