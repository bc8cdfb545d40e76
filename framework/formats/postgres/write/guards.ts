// Refuses changes to a table that would remove other rows than the job replaces, or leave some of those.

import type { Client } from 'pg';
import { TroupeError } from '../../../base/errors.js';
import { qualified } from '../names.js';
import type { Change } from './apply-rows.js';
import type { Target } from './target.js';

const DANGERS = `WITH tree AS (SELECT $1::regclass AS member UNION SELECT relid FROM pg_partition_tree($1::regclass))
  SELECT row_security_active($1::regclass) AS is_secured,
    (SELECT min(inhrelid::regclass::text) FROM pg_inherits JOIN pg_class ON pg_class.oid = inhrelid
     WHERE inhparent = $1::regclass AND NOT relispartition) AS child,
    (SELECT min(conrelid::regclass::text) FROM pg_constraint
     WHERE contype = 'f' AND confdeltype IN ('c', 'n', 'd') AND confrelid IN (TABLE tree)
       AND ($2 OR conrelid NOT IN (TABLE tree))) AS dependent`;

export async function requireSafeToChange(client: Client, target: Target, mode: Change['mode']): Promise<void> {
  if (mode === 'append') return;
  const { rows } = await client.query(DANGERS, [qualified(target), mode === 'partitions']);
  const [{ is_secured: isSecured, child, dependent }] = rows;
  const refuse = (why: string): never => {
    throw new TroupeError('usage', `${target.shown}: ${why}`);
  };
  if (isSecured) refuse('row-level security may keep this user from replacing some rows, so only --append is allowed');
  if (mode === 'upsert') return;
  if (child)
    refuse(`deleting its rows would delete those of ${child}, which inherits from it; use --upsert or --append`);
  if (dependent) refuse(`deleting its rows would change ${dependent}, through a foreign key's ON DELETE; use --upsert`);
}
