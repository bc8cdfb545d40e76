// The suite's tasks in DuckDB: node with-duckdb.js TASK INPUT... OUTPUT
import { mkdirSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { DuckDBInstance, version } from '@duckdb/node-api';
import { TPCH_COLUMNS, TPCH_EXPORTS, TPCH_QUERIES } from './tpch-sql.js';

const [task, ...paths] = process.argv.slice(2);
const output = paths.pop() ?? '';
const quoted = (text = ''): string => `'${text.replaceAll("'", "''")}'`;

function table(input: number, types: string, header = true): string {
  const options = `delim='\t', header=${header}, quote='', escape='', nullstr='\\N', auto_detect=false`;
  return `read_csv(${quoted(paths[input])}, ${options}, columns={${types}}) AS input${input}`;
}

const lines = table(0, 'line: VARCHAR', false);
const basics = table(
  0,
  'tconst: VARCHAR, titleType: VARCHAR, primaryTitle: VARCHAR, originalTitle: VARCHAR, isAdult: VARCHAR, startYear: INTEGER, endYear: VARCHAR, runtimeMinutes: VARCHAR, genres: VARCHAR',
);
const ratings = table(1, 'tconst: VARCHAR, averageRating: DOUBLE, numVotes: INTEGER');
const principals = table(
  2,
  'tconst: VARCHAR, ordering: INTEGER, nconst: VARCHAR, category: VARCHAR, job: VARCHAR, characters: VARCHAR',
);
const names = table(
  3,
  'nconst: VARCHAR, primaryName: VARCHAR, birthYear: INTEGER, deathYear: INTEGER, primaryProfession: VARCHAR, knownForTitles: VARCHAR',
);

const UNORDERED = 'SET preserve_insertion_order = false';
const SHARED = `
  ${UNORDERED};
  CREATE TABLE films AS
    SELECT tconst, primaryTitle, startYear, string_split(genres, ',') AS genres, averageRating AS rating, numVotes AS votes
    FROM ${basics} JOIN ${ratings} USING (tconst)
    WHERE titleType IN ('movie', 'tvMovie') AND genres IS NOT NULL AND numVotes >= 1;
  CREATE TABLE credits AS
    SELECT tconst, nconst, min(ordering) AS billing, arg_min(category, ordering) AS category
    FROM ${principals} SEMI JOIN films USING (tconst)
    WHERE category IN ('actor', 'actress') GROUP BY tconst, nconst;`;

/** The query for each table. They produce flat rows, which DuckDB writes fastest. */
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

/** A TPC-H table, which its file is named after. */
function tpchView(path: string): string {
  const name = basename(path, extname(path));
  const source = path.endsWith('.csv')
    ? `read_csv(${quoted(path)}, header=true, auto_detect=false, columns={${TPCH_COLUMNS[name]}})`
    : `read_parquet(${quoted(path)})`;
  return `CREATE VIEW ${name} AS FROM ${source};`;
}

/** For each task: the SQL to run first, and the query for each output table. */
const TASKS: Record<string, [string, Record<string, string>]> = {
  preprocess: [SHARED, TABLES],
  'word-count': [
    UNORDERED,
    {
      rows: `SELECT word, count(*) FROM (SELECT unnest(string_split(line, ' ')) AS word FROM ${lines}) WHERE word <> '' GROUP BY word`,
    },
  ],
  sort: ['SELECT 1', { rows: `FROM ${lines} ORDER BY line` }],
  join: [
    UNORDERED,
    {
      rows: `SELECT id, name, item, price FROM ${table(0, 'id: BIGINT, name: VARCHAR')} JOIN ${table(1, 'customer: BIGINT, item: VARCHAR, price: DOUBLE')} ON id = customer`,
    },
  ],
  nightly: [
    UNORDERED,
    {
      rows: `
        SELECT e.user, e.id, e.at[:10] AS day, amount, country
        FROM read_ndjson(${quoted(paths[0])}, columns={id: BIGINT, 'user': BIGINT, 'at': VARCHAR, amount: DOUBLE}) e
        LEFT JOIN read_csv(${quoted(paths[1])}) u ON e.user = u.id
        WHERE e.user <> 0 AND regexp_matches(e.at, '^\\d{4}-\\d\\d-\\d\\dT')`,
    },
  ],
  ...Object.fromEntries(
    Object.entries({ ...TPCH_QUERIES, ...TPCH_EXPORTS }).map(([name, rows]) => [
      name,
      [paths.map(tpchView).join(''), { rows }],
    ]),
  ),
};

if (task === 'version') console.log(version());
else {
  const [first, tables] = TASKS[task];
  const connection = await (
    await DuckDBInstance.create(':memory:', { temp_directory: join(output, '_spills') })
  ).connect();
  mkdirSync(output, { recursive: true });
  await connection.run(first);
  const format =
    task === 'nightly'
      ? 'FORMAT parquet, PARTITION_BY (day)'
      : task in TPCH_EXPORTS
        ? 'FORMAT parquet'
        : "FORMAT csv, DELIMITER '\t', HEADER false, QUOTE '', ESCAPE ''";
  for (const [name, query] of Object.entries(tables))
    await connection.run(`COPY (${query}) TO ${quoted(join(output, name))} (${format})`);
}
