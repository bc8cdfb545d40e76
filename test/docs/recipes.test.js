import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { comparePartitions } from '../../dist/bench/compare-parquet.js';
import { writeNightlyInputs } from '../../dist/bench/sections/nightly.js';
import { copyTo } from '../support/duckdb.js';
import { folderWith } from '../support/files.js';
import { blocksOf, shell, textOf } from '../support/manual.js';
import { HAS_POSTGRES, sharedPostgres } from '../support/postgres.js';

// The page has a block that makes the inputs, then three for each recipe: its job, its command and its output.
// examples.test.js compiles the jobs, with the rest of the manual.
// The page on operators starts with one more. The last five blocks are for service-recipes.test.js.
const all = [...blocksOf('docs/recipes.md').slice(0, -5), ...blocksOf('docs/operators.md').slice(0, 3)];
const [inputs, ...blocks] = all.map(({ code }) => code);
const cwd = folderWith();
test.before(() => shell(inputs, cwd));

for (let i = 0; i < blocks.length; i += 3) {
  const [source, command, expected] = blocks.slice(i, i + 3);
  const [, file] = /^\/\/ (\S+)/.exec(source);
  writeFileSync(join(cwd, file), source);
  if (command.includes('$DATABASE_URL')) {
    testNightly(source, command, expected);
    continue;
  }

  test(`the recipe ${file} writes what the page shows`, async (t) => {
    const [, output] = /--output (\S+)/.exec(command);
    await shell(`${command.trim()} --runner inline`, cwd);
    t.is(await shell(`find ${output} -name 'part-*' | sort | xargs cat`, cwd), expected);
  });
}

function testNightly(source, command, expected) {
  const { sql, url } = sharedPostgres(test);
  const withDatabase = HAS_POSTGRES ? test.serial : test.skip;
  const [run, ...prints] = command.trim().split('\n');
  const runIn = (folder) => shell(`${run} --runner inline`, folder, { DATABASE_URL: url('').slice(0, -1) });

  withDatabase('the nightly recipe is the example, and writes what the page shows', async (t) => {
    t.true(textOf('examples/nightly.ts').endsWith(source.replace(/.*\n/, '')));
    await sql("CREATE TABLE users AS SELECT 1 AS id, 'Norway' AS country");
    await runIn(cwd);
    t.is(await shell(prints.join('\n'), cwd), expected);
  });

  withDatabase("its partitions are DuckDB's", async (t) => {
    const folder = folderWith({ 'nightly.ts': source });
    writeNightlyInputs(folder, 20_000, 7);
    const users = readFileSync(join(folder, 'users.csv'), 'utf8').match(/^\d.*/gm);
    await sql('TRUNCATE users');
    await sql(
      "INSERT INTO users SELECT split_part(line, ',', 1)::int, split_part(line, ',', 2) FROM unnest($1::text[]) line",
      [users],
    );
    await shell('mv events.jsonl visits.jsonl', folder);
    await runIn(folder);
    const rows = `SELECT e.user, e.id, amount, country, e.at[:10] AS day
      FROM read_json('${folder}/visits.jsonl', columns = { id: bigint, "user": bigint, "at": text, amount: double }) e
      LEFT JOIN '${folder}/users.csv' u ON u.id = e.user WHERE e.user IS NOT NULL AND e.at LIKE '2%'`;
    await copyTo(join(folder, 'duck'), rows, 'partition_by day');
    await t.notThrowsAsync(comparePartitions(join(folder, 'lake'), join(folder, 'duck')));
  });
}
