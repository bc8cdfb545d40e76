// Cleans the movies, matches each to a Wikipedia article, and sums the matched movies' budgets and revenues by genre
// and by company.
import { allOf, job, pipeline, records, xml } from 'troupe';
import { DATE_ORDER_COUNTERS, yearsOf } from '../shared/release-date.js';
import { nameAndQualifier } from '../shared/title-key.js';
import { articleIn, subjectOf, titleIn } from './articles.js';
import { type Candidate, type Choice, choose, chooseExactly } from './choose.js';
import moviesJob, { type Movie, type MovieKey, movieRecords } from './movies.js';
import { TitleIndex } from './titles.js';

export interface Matched extends Movie {
  article: Choice;
  year: number | null;
  /** Whether a two-digit year could as well be a century earlier. */
  centuryGuessed: boolean;
}

/** The first two sums cover all films. The `paired` sums cover only films with both a budget and a revenue. */
export type Totals = Record<'budget' | 'revenue' | 'pairedBudget' | 'pairedRevenue', number>;

export const matchedRecords = records<MovieKey, Matched>();
export const totalRecords = records<['genre' | 'company', string], Totals>();

const match = job('match')
  .params({ matching: 'tolerant', yearFirst: false, thisYear: 0 })
  .side(
    'titles',
    allOf(movieRecords, (movies) => new TitleIndex(movies)),
  )
  .inputs({ movies: movieRecords, abstracts: xml('doc') })
  .map<MovieKey, Movie | Candidate>({
    movies: ({ key, value }, emit) => emit(key, value),
    abstracts(doc, emit, task) {
      task.count('articles');
      const title = titleIn(doc);
      const hits = task.params.matching === 'exact' ? task.side.titles.exact(title) : task.side.titles.like(title);
      if (hits.length === 0) return;
      const article = articleIn(doc);
      const { url, abstract } = article;
      for (const { movie, likeness, whole } of hits)
        emit(movie, {
          title,
          url,
          abstract,
          likeness,
          ...subjectOf(article, whole ? undefined : nameAndQualifier(title)[1]),
        });
    },
  })
  .reduce<MovieKey, Matched>(
    (key, [first, ...candidates], emit, { params }) => {
      const movie = first as Movie;
      const years = yearsOf(movie.date, params);
      const rule = params.matching === 'exact' ? chooseExactly : choose;
      const article = rule({ ...movie, years }, candidates as Candidate[]);
      const confirmed = years.find((year) => typeof article !== 'string' && year === article.year);
      const centuryGuessed = confirmed === undefined && years[0] > years[1];
      emit(key, { ...movie, article, year: confirmed ?? years[0] ?? null, centuryGuessed });
    },
    { sortBy: (fact) => ('url' in fact ? 1 : 0) },
  );

const totals = job('totals')
  .input(matchedRecords)
  .map<['genre' | 'company', string], Totals>(({ value: { article, genres, companies, budget, revenue } }, emit) => {
    if (typeof article === 'string') return;
    const isPaired = budget > 0 && revenue > 0;
    const amounts = { budget, revenue, pairedBudget: isPaired ? budget : 0, pairedRevenue: isPaired ? revenue : 0 };
    for (const genre of genres) emit(['genre', genre], amounts);
    for (const company of companies) emit(['company', company], amounts);
  })
  .aggregate({
    budget: ['sum', 'budget'],
    revenue: ['sum', 'revenue'],
    pairedBudget: ['sum', 'pairedBudget'],
    pairedRevenue: ['sum', 'pairedRevenue'],
  });

export default pipeline('profit', async (flow) => {
  const movies = await flow.run(moviesJob, { input: flow.input('metadata'), params: {} });
  const { [DATE_ORDER_COUNTERS.first]: first = 0, [DATE_ORDER_COUNTERS.last]: last = 0 } = movies.counters;
  const { matching = 'tolerant' } = flow.params;
  const matched = flow.run(match, {
    inputs: { movies, abstracts: flow.input('abstracts') },
    side: { titles: movies },
    params: { matching, yearFirst: first > last, thisYear: new Date().getUTCFullYear() },
    output: 'matched',
  });
  flow.run(totals, { input: matched, params: {}, output: 'totals' });
});
