// TPC-H's items between a CSV and PostgreSQL, beside psql's \copy.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Variant } from '../comparison.js';
import { measureProcess, type Sample } from '../measure.js';
import { sourcePath } from '../paths.js';
import { HAS_POSTGRES, psqlCommand, withServer } from '../peers/postgres.js';
import { measureTroupe } from '../setups.js';
import type { Suite } from '../suite.js';
import { tpchData } from './tpch.js';

export const PSQL_COPY = "psql's \\copy";
export const AT_256M = 'local at 256M';

const COLUMNS = `l_orderkey bigint, l_partkey bigint, l_suppkey bigint, l_linenumber bigint, l_quantity numeric(15,2),
  l_extendedprice numeric(15,2), l_discount numeric(15,2), l_tax numeric(15,2), l_returnflag text, l_linestatus text,
  l_shipdate date, l_commitdate date, l_receiptdate date, l_shipinstruct text, l_shipmode text, l_comment text`;

export async function postgresSection(suite: Suite): Promise<void> {
  if (!HAS_POSTGRES) return suite.skip("PostgreSQL: Debian's server is not installed");
  const data = await tpchData(suite, 'csv');
  if (data === undefined) return;
  const items = join(data, 'lineitem.csv');
  const copyFrom = (table: string, file: string): string => `\\copy ${table} FROM '${file}' CSV HEADER`;
  const troupe = (input: string, output: string, ...flags: string[]): Promise<Sample> =>
    measureTroupe({ flags }, 'run', sourcePath('bench/tpch/items.ts'), '--input', input, '--output', output);
  await withServer(async (url, psql) => {
    const digestOf = (table: string): string =>
      psql(`SELECT count(*), sum(hashtextextended(t::text, 0)) FROM ${table} t`);
    psql(`CREATE TABLE items (${COLUMNS})`, copyFrom('items', items), 'VACUUM ANALYZE items');
    const wanted = digestOf('items');
    const check = (): void => {
      if (digestOf('copy') !== wanted) throw new Error('the copy differs from the table');
    };
    const peer = (...commands: string[]): Promise<Sample> => measureProcess(psqlCommand(url, ...commands), {});
    const note = `${wanted.split('|')[0]} rows of 16 columns. The server has its default settings, and shares the cores.`;
    const reading = (name: string, ...flags: string[]): Variant => ({
      name,
      run: (output) => troupe(`${url}?table=items`, output, ...flags),
      check(output) {
        const parts = readdirSync(output).filter((part) => part.endsWith('.csv'));
        psql(
          'DROP TABLE IF EXISTS copy',
          `CREATE UNLOGGED TABLE copy (${COLUMNS})`,
          ...parts.map((part) => copyFrom('copy', join(output, part))),
        );
        check();
        psql('DROP TABLE copy', 'CHECKPOINT');
      },
    });
    await suite.compare({
      id: 'postgres-read',
      title: 'From PostgreSQL to CSV',
      note,
      variants: [
        { name: PSQL_COPY, isPeer: true, run: (output) => peer(`\\copy items TO '${output}' CSV HEADER`) },
        reading(AT_256M, '--memory', '256M'),
        reading('local'),
      ],
    });
    const writing = (name: string, isThere: boolean, run: () => Promise<Sample>): Variant => ({
      name,
      check,
      run() {
        psql('DROP TABLE IF EXISTS copy', ...(isThere ? [`CREATE TABLE copy (${COLUMNS})`] : []), 'CHECKPOINT');
        return run();
      },
    });
    await suite.compare({
      id: 'postgres-write',
      title: 'From CSV to PostgreSQL',
      note,
      variants: [
        { ...writing(PSQL_COPY, true, () => peer(copyFrom('copy', items))), isPeer: true },
        writing(AT_256M, false, () => troupe(items, `${url}?table=copy`, '--memory', '256M')),
        writing(`${AT_256M}, --append`, true, () => troupe(items, `${url}?table=copy`, '--memory', '256M', '--append')),
        writing('local', false, () => troupe(items, `${url}?table=copy`)),
      ],
    });
  });
}
