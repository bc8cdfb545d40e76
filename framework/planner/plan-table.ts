// Plans an output that is a table of PostgreSQL, and checks it against the database.

import type { Client } from 'pg';
import type { JobDefinition } from '../api/definition.js';
import type { OutputSpec, WriteOptions } from '../api/output.js';
import { TroupeError } from '../base/errors.js';
import { conflictWith } from '../commit/layout.js';
import { type Column, type DataType, NULL } from '../data/types/data-type.js';
import { addressOf, requireOneSubject } from '../formats/postgres/address.js';
import { findTable, qualified, quoted } from '../formats/postgres/names.js';
import { withConnection } from '../formats/postgres/session.js';
import { columnsOfSource, isSpelledByServer } from '../formats/postgres/types.js';
import { requireSafeToChange } from '../formats/postgres/write/guards.js';
import {
  existsAlready,
  hasTable,
  SKIPPED_OUTPUT,
  type Target,
  tableOfOutput,
} from '../formats/postgres/write/target.js';
import { fixedColumnsOf, type OutputSchema, schemaOf } from '../plan/output-schema.js';
import type { NamedFormat, PartFormat } from '../plan/plan.js';
import { partFormatOf } from './plan-output.js';
import { allowsExisting, type ExistingRules, updateOf } from './plan-update.js';

/** The server would round or misread other values for these, so they are checked before they are sent. */
const CHECKED_KINDS = ['decimal', 'date', 'json', 'array', 'bytes'];

export interface PlannedTables {
  readonly partFormat: PartFormat;
  readonly extraOutputs: NamedFormat[];
  readonly target: Target;
}

/** `like` is from `likeColumnsOf`. */
export async function planTables(
  job: JobDefinition,
  request: ExistingRules & { readonly output: string; readonly writing?: WriteOptions },
  like: readonly Column[],
  skipsRecords: boolean,
): Promise<PlannedTables> {
  const address = addressOf(request.output);
  const { server, shown } = address;
  const { format, compress, partitionBy = job.output?.partitionBy ?? [] } = request.writing ?? {};
  requireOneSubject(address, false);
  if (format ?? compress)
    throw new TroupeError('usage', `${shown}: a table has no ${format ? '--format' : '--compress'}`);
  return withConnection(address, async (client) => {
    const { schema, table } = await findTable(client, address.table as string);
    const target = { server, shown, schema, table, stagingSchema: address.stagingSchema ?? schema, partitionBy };
    await requireMayStage(client, target);
    if (await hasTable(client, target, '')) {
      if (!allowsExisting(request)) throw existsAlready(target);
      await requireSafeToChange(client, target, updateOf(request, partitionBy.length > 0)?.mode ?? 'replace');
    }
    if (skipsRecords) await hasTable(client, target, SKIPPED_OUTPUT);
    const partFormat = await fittedToTable(client, target, '', tableFormatOf(job, like));
    const known = fixedColumnsOf(partFormat) ?? schemaOf(partFormat).existing?.columns;
    const absent = [...(request.upsert ?? []), ...partitionBy].find((column) =>
      known?.every(({ name }) => name !== column),
    );
    if (absent !== undefined) throw new TroupeError('usage', `${shown}: the output has no column "${absent}"`);
    const extraOutputs: NamedFormat[] = [];
    for (const { name, ...spec } of job.extraOutputs ?? []) {
      const own = tableFormatOf({ ...job, steps: [], output: asTable(spec) }, []);
      extraOutputs.push({ name, format: await fittedToTable(client, target, name, own) });
    }
    return { partFormat, extraOutputs, target };
  });
}

function tableFormatOf(job: JobDefinition, like: readonly Column[]): PartFormat {
  const format = partFormatOf(job, { format: 'csv', compress: 'none', partitionBy: [] }, like) as PartFormat;
  return { ...format, format: 'postgres' };
}

/** The records of JSON Lines, text and pairs need not agree with each other, so each value is one cell of JSON. */
function asTable(spec: OutputSpec): OutputSpec {
  if (!['jsonl', 'text', 'pairs'].includes(spec.format) || spec.columns) return spec;
  const { value = 'value' } = spec;
  return { ...spec, value, types: { ...(spec.value && spec.types), [value]: spec.types?.[value] ?? 'json' } };
}

async function requireMayStage(client: Client, { shown, schema, stagingSchema }: Target): Promise<void> {
  const { rows } = await client.query(
    "SELECT has_schema_privilege($1, 'CREATE') AS may, has_schema_privilege($2, 'USAGE')",
    [stagingSchema, schema],
  );
  if (rows[0].may) return;
  throw new TroupeError(
    'usage',
    `${shown}: the user may not make staging tables in the schema ${quoted(stagingSchema)}; name another with &staging_schema=NAME`,
  );
}

async function fittedToTable(client: Client, target: Target, output: string, format: PartFormat): Promise<PartFormat> {
  if (!(await hasTable(client, target, output))) return format;
  const stored = await columnsOfSource(client, qualified(tableOfOutput(target, output)));
  const schema = schemaOf(format);
  const spelled = schema.like.flatMap(({ name, type }) => (isSpelledByServer(type) ? name : []));
  const checked = stored
    .filter(({ name, type }) => CHECKED_KINDS.includes(type.kind) && !spelled.includes(name))
    .map(
      ({ name, type }): Column => ({
        name,
        type: type.kind === 'array' ? { ...type, sqlType: type.sqlType ?? 'text[]' } : type,
      }),
    );
  const where = output === '' ? target.shown : `${target.shown}_${output}`;
  const stray = schema.declared.find((column) => stored.every(({ name }) => name !== column.name));
  if (stray) throw conflictWith(where, `has no column "${stray.name}"`);
  const checkedAs = (column: string): Column | undefined => checked.find(({ name }) => name === column);
  const fitted: OutputSchema = {
    ...schema,
    declared: schema.declared.map(({ name, type }) => ({ name, type: sentAs(type, checkedAs(name)?.type) })),
    like: [...schema.like.filter(({ name }) => !checkedAs(name)), ...checked],
    existing: { output: where, columns: stored.map(({ name }) => checkedAs(name) ?? { name, type: NULL }) },
  };
  return { ...format, schema: JSON.stringify(fitted) };
}

/** Text that a job declares for JSON, an array or bytes is in the server's own spelling, as in a dump. */
function sentAs(declared: DataType, stored: DataType | undefined): DataType {
  const isSpelled = declared.kind === 'string' && stored?.kind !== 'date' && stored?.kind !== 'decimal';
  return stored && !isSpelled ? { ...stored, nullable: declared.nullable || declared.kind === 'json' } : declared;
}
