// The nightly job of the recipes: JSON events, joined to a table of PostgreSQL, as Parquet by day.

import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../films/data/sample/random.js';
import { comparePartitions } from '../compare-parquet.js';
import { sourcePath } from '../paths.js';
import { HAS_POSTGRES, withServer } from '../peers/postgres.js';
import { LOCAL, measureTroupe, plainSetup } from '../setups.js';
import type { Suite } from '../suite.js';

const EVENTS = 6e6;
const EVENTS_PER_USER = 60;
const COUNTRIES = ['Norway', 'Italy', 'India', 'Brazil', 'Japan', 'Kenya', 'Canada'];
const PAGES = ['/', '/cart', '/search', '/account', '/help'];

/** Events of five days, in no order. One in fifty lacks its user or its time, and some users are unknown. */
export function writeNightlyInputs(folder: string, events: number, seed: number): void {
  const random = new Random(seed);
  const users = Math.ceil(events / EVENTS_PER_USER);
  const rows = Array.from({ length: users }, (_, n) => `${n + 1},${random.pick(COUNTRIES)}\n`);
  writeFileSync(join(folder, 'users.csv'), `id,country\n${rows.join('')}`);
  const file = openSync(join(folder, 'events.jsonl'), 'w');
  let lines = '';
  for (let id = 1; id <= events; id++) {
    const flaw = random.between(0, 99);
    const at =
      flaw === 0 ? 'unknown' : new Date(Date.UTC(2024, 2, 1) + 1000 * random.between(0, 5 * 86_400 - 1)).toISOString();
    const user = flaw === 1 ? undefined : random.between(1, Math.ceil(1.05 * users));
    lines += `${JSON.stringify({ id, user, at, page: random.pick(PAGES), amount: random.between(1, 50_000) / 100 })}\n`;
    if (id % 10_000 > 0 && id < events) continue;
    writeFileSync(file, lines);
    lines = '';
  }
  closeSync(file);
}

export async function nightlySection(suite: Suite): Promise<void> {
  if (!HAS_POSTGRES) return suite.skip("The nightly job: Debian's PostgreSQL server is not installed");
  const count = Math.round(EVENTS * suite.scale);
  const data = await suite.inputs.cached(`nightly-${suite.scale}`, (folder) =>
    writeNightlyInputs(folder, count, suite.inputs.seed),
  );
  const [events, users] = ['events.jsonl', 'users.csv'].map((name) => join(data, name));
  await withServer(async (url, psql) => {
    psql('CREATE TABLE users (id integer PRIMARY KEY, country text)', `\\copy users FROM '${users}' CSV HEADER`);
    const args = [sourcePath('examples/nightly.ts'), '--input', events, `users=${url}?table=users`];
    await suite.compare({
      id: 'nightly',
      title: 'The nightly job',
      note: `${count} events. DuckDB reads the users from a CSV, and keeps no rejects.`,
      variants: [
        ...suite.peers.variants(['DuckDB'], ['nightly', events, users], undefined),
        ...[LOCAL, plainSetup('local at 256M', '--memory', '256M')].map(({ name, use }) => ({
          name,
          run: (output: string) => use((target) => measureTroupe(target, 'run', ...args, '--output', output)),
          check: (output: string, reference: string) => comparePartitions(output, join(reference, 'rows')),
        })),
      ],
    });
  });
}
