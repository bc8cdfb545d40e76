// Checks Troupe's Parquet against DuckDB's.
import { join } from 'node:path';

type RowsOf = (sql: string) => Promise<unknown[][]>;

async function withDuckDb(use: (rowsOf: RowsOf) => Promise<void>): Promise<void> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    await use(async (sql) => (await connection.runAndReadAll(sql)).getRowsJson());
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

function parquetAt(path: string): string {
  return `read_parquet('${path.replaceAll("'", "''")}')`;
}

/** Throws unless both have the same rows in the same order. Numbers are compared as doubles, to six decimals. */
export function compareParquet(troupeOutput: string, peerOutput: string): Promise<void> {
  const [ours, theirs] = [join(troupeOutput, '*.parquet'), join(peerOutput, 'rows')].map(parquetAt);
  return withDuckDb(async (rowsOf) => {
    const differences = (await rowsOf(`DESCRIBE FROM ${theirs}`)).map(([name, type]) =>
      /^(DOUBLE|DECIMAL)/.test(String(type))
        ? `NOT abs(a.${name} - b.${name}) < 1e-6`
        : `a.${name} IS DISTINCT FROM b.${name}`,
    );
    const [[count]] = await rowsOf(
      `SELECT count(*) FROM ${ours} a POSITIONAL JOIN ${theirs} b WHERE ${differences.join(' OR ')}`,
    );
    if (Number(count) > 0) throw new Error(`${count} rows of ${troupeOutput} differ from DuckDB's`);
  });
}

/** Throws unless two folders have the same partitions, each with the same columns and rows. */
export function comparePartitions(troupeOutput: string, peerOutput: string): Promise<void> {
  const [ours, theirs] = [troupeOutput, peerOutput].map((folder) => `FROM ${parquetAt(join(folder, '*=*/*.parquet'))}`);
  return withDuckDb(async (rowsOf) => {
    const [own, wanted] = [await rowsOf(`DESCRIBE ${ours}`), await rowsOf(`DESCRIBE ${theirs}`)].map(String);
    if (own !== wanted) throw new Error(`${troupeOutput} has the columns ${own}, and not ${wanted}`);
    const [[count]] = await rowsOf(
      `SELECT count(*) FROM ((${ours} EXCEPT ALL ${theirs}) UNION ALL (${theirs} EXCEPT ALL ${ours}))`,
    );
    if (Number(count) > 0) throw new Error(`${count} rows of ${troupeOutput} differ from DuckDB's`);
  });
}
