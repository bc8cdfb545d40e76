// The six preprocessing tables in DuckDB: node duckdb.js DATA OUTPUT
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { findDumps } from '../../search/dumps.js';

const [data, output] = process.argv.slice(2);
const dumps = findDumps(data);
const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

function dump(tag: string, types: string): string {
  return `read_csv(${quoted(dumps[tag][0])}, delim='\t', header=true, quote='', escape='', nullstr='\\N', auto_detect=false, columns={${types}}) AS ${tag}`;
}

const basics = dump(
  'basics',
  'tconst: VARCHAR, titleType: VARCHAR, primaryTitle: VARCHAR, originalTitle: VARCHAR, isAdult: VARCHAR, startYear: INTEGER, endYear: VARCHAR, runtimeMinutes: VARCHAR, genres: VARCHAR',
);
const ratings = dump('ratings', 'tconst: VARCHAR, averageRating: DOUBLE, numVotes: INTEGER');
const principals = dump(
  'principals',
  'tconst: VARCHAR, ordering: INTEGER, nconst: VARCHAR, category: VARCHAR, job: VARCHAR, characters: VARCHAR',
);
const names = dump(
  'names',
  'nconst: VARCHAR, primaryName: VARCHAR, birthYear: INTEGER, deathYear: INTEGER, primaryProfession: VARCHAR, knownForTitles: VARCHAR',
);

const SHARED = `
  SET preserve_insertion_order = false;
  CREATE TABLE films AS
    SELECT tconst, primaryTitle, startYear, string_split(genres, ',') AS genres, averageRating AS rating, numVotes AS votes
    FROM ${basics} JOIN ${ratings} USING (tconst)
    WHERE titleType IN ('movie', 'tvMovie') AND genres IS NOT NULL AND numVotes >= 1;
  CREATE TABLE credits AS
    SELECT tconst, nconst, min(ordering) AS billing, arg_min(category, ordering) AS category
    FROM ${principals} SEMI JOIN films USING (tconst)
    WHERE category IN ('actor', 'actress') GROUP BY tconst, nconst;`;

/** Flat rows, which DuckDB writes fastest. */
const TABLES = {
  titles: "SELECT tconst, primaryTitle, startYear, array_to_string(genres, ',') FROM films",
  ratings: 'SELECT tconst, rating, votes FROM films',
  principals: 'FROM credits',
  names: `
    SELECT nconst, primaryName, birthYear, if(list_contains(string_split(primaryProfession, ','), 'actress'), 'female', 'male')
    FROM ${names} SEMI JOIN credits USING (nconst)
    WHERE deathYear IS NULL AND list_has_any(string_split(primaryProfession, ','), ['actor', 'actress'])`,
  'genre-scores': `
    SELECT nconst, genre, sum(votes * rating) / sum(votes)
    FROM (SELECT nconst, unnest(genres) AS genre, rating, votes FROM credits JOIN films USING (tconst)) GROUP BY nconst, genre`,
  graph: `
    SELECT a.nconst, b.nconst, max(rating)
    FROM credits a JOIN films USING (tconst) JOIN credits b USING (tconst)
    WHERE a.nconst <> b.nconst GROUP BY a.nconst, b.nconst`,
};

mkdirSync(output, { recursive: true });
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(SHARED);
for (const [name, query] of Object.entries(TABLES)) {
  await connection.run(
    `COPY (${query}) TO ${quoted(join(output, `${name}.tsv`))} (DELIMITER '\t', HEADER false, QUOTE '', ESCAPE '')`,
  );
}
