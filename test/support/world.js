// Made-up dumps of a small world: countries whose actors rarely mix, and directors who keep their regulars.
import { Random } from '../../dist/films/data/sample/random.js';
import { folderWith, tsv } from './files.js';

/** Each has its share of the films, and a town that some of its plots name. */
export const INDUSTRIES = [
  { country: 'United States', language: 'English', town: 'Tarrowfield', share: 0.5 },
  { country: 'India', language: 'Hindi', town: 'Devanpur', share: 0.2 },
  { country: 'India', language: 'Tamil', town: 'Kovilur', share: 0.15 },
  { country: 'Spain', language: 'Spanish', town: 'Valdoria', share: 0.15 },
];
const [FILMS, ACTORS, DIRECTORS, BILLED] = [640, 60, 6, 6];
const WORDS = 'pilot baker lawyer thief ghost storm wedding harbour secret rival orchard letter'.split(' ');

/** An actor's or a director's place in `INDUSTRIES`. */
export const industryOf = (id) => Number(id[2]) - 1;
export const actorId = (industry, n) => `nm${industry + 1}0${`${n}`.padStart(3, '0')}`;
export const directorId = (industry, n) => `nm${industry + 1}1${`${n}`.padStart(3, '0')}`;
/** The two actors who are in most of a director's films. */
export const regularsOf = (industry, director) => [0, 1].map((n) => actorId(industry, 30 + 2 * director + n));
/** This actor alone plays smugglers. */
export const SMUGGLER = actorId(3, 24);

function filmOf(random, number) {
  const { town, ...origin } = random.weighted(INDUSTRIES);
  const industry = INDUSTRIES.findIndex((own) => own.town === town);
  const director = random.between(0, DIRECTORS - 1);
  // The first eight actors of an industry take its leads, and the others never do.
  const cast = new Set();
  while (cast.size < 2) cast.add(actorId(industry, random.between(0, 7)));
  for (const regular of regularsOf(industry, director)) if (random.chance(0.7)) cast.add(regular);
  while (cast.size < BILLED)
    cast.add(actorId(random.chance(0.02) ? random.between(0, 3) : industry, 8 + random.skewed(ACTORS - 8, 12)));
  const words = Array.from({ length: 4 }, () => random.pick(WORDS)).join(' ');
  return {
    ...origin,
    id: `tt${1000 + number}`,
    year: 2005 + Math.floor((16 * number) / FILMS),
    plot: `A ${words}${random.chance(0.12) ? ` in ${town}` : ''}.`,
    genre: random.pick(['Drama', 'Comedy', 'Crime']),
    director: directorId(industry, director),
    cast: [...cast],
  };
}

/** The last film is the only one about a zeppelin, and its actors are in no other. */
export const ZEPPELIN = {
  ...INDUSTRIES[0],
  id: 'tt9000',
  year: 2020,
  plot: 'Captain Orlop flies the zeppelin Halcyon.',
  genre: 'Drama',
  director: directorId(0, 0),
  cast: Array.from({ length: 10 }, (_, n) => actorId(0, 900 + n)),
};

/** Without `origins`, the plots' file has no languages and countries. */
export function worldDumps({ origins }) {
  const random = new Random(3);
  const films = [...Array.from({ length: FILMS }, (_, number) => filmOf(random, number)), ZEPPELIN];
  const actors = [...new Set(films.flatMap(({ cast }) => cast))];
  const directors = [...new Set(films.map(({ director }) => director))];
  const jobOf = (actor) => (Number(actor.at(-1)) % 2 === 0 ? 'actor' : 'actress');
  const characterOf = (film, actor) => (actor === SMUGGLER ? 'The Smuggler' : film === ZEPPELIN ? 'Orlop' : 'Sam');
  return folderWith({
    'title.basics.tsv': tsv(
      ['tconst', 'titleType', 'primaryTitle', 'startYear', 'genres'],
      ...films.map(({ id, year, genre }) => [id, 'movie', `Film ${id}`, year, genre]),
    ),
    'title.ratings.tsv': tsv(
      ['tconst', 'averageRating', 'numVotes'],
      ...films.map(({ id }) => [id, random.between(40, 90) / 10, random.between(100, 9000)]),
    ),
    'title.principals.tsv': tsv(
      ['tconst', 'ordering', 'nconst', 'category', 'characters'],
      ...films.flatMap((film) => [
        ...film.cast.map((actor, n) => [film.id, n + 1, actor, jobOf(actor), `["${characterOf(film, actor)}"]`]),
        [film.id, 11, film.director, 'director', null],
      ]),
    ),
    'name.basics.tsv': tsv(
      ['nconst', 'primaryName', 'birthYear', 'deathYear', 'primaryProfession'],
      ...actors.map((id) => [id, `Actor ${id.slice(2)}`, random.between(1950, 1985), null, jobOf(id)]),
      ...directors.map((id) => [id, `Director ${id.slice(2)}`, null, null, 'director']),
    ),
    'plots.tsv': tsv(
      ...[
        ['tconst', 'plot', 'languages', 'countries'],
        ...films.map(({ id, plot, language, country }) => [id, plot, language, country]),
      ].map((row) => row.slice(0, origins ? 4 : 2)),
    ),
  });
}
