// Names and values in SQL. Whatever they hold, they stay names and values.

import type { Client } from 'pg';
import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';

/** The server cuts a longer name short, with no error. */
const MAX_NAME_BYTES = 63;
const NAME_PART = /("(?:[^"]|"")+"|[^.]+)(?:\.(?!$)|$)/gy;

export interface TableName {
  readonly schema: string;
  readonly table: string;
}

export function quoted(name: string): string {
  if (name === '' || name.includes('\0') || Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw new TroupeError(
      'usage',
      `${describe(name)} cannot be a name in PostgreSQL, which takes 1 to ${MAX_NAME_BYTES} bytes`,
    );
  return `"${name.replaceAll('"', '""')}"`;
}

export function qualified({ schema, table }: TableName): string {
  return `${quoted(schema)}.${quoted(table)}`;
}

export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}

/** Reads `TABLE` or `SCHEMA.TABLE`. A part in double quotes may hold a dot. */
function partsOf(name: string): { text: string; isQuoted: boolean }[] {
  const parts = [...name.matchAll(NAME_PART)];
  if (parts.length === 0 || parts.length > 2 || parts.map(([whole]) => whole).join('') !== name)
    throw new TroupeError(
      'usage',
      `${describe(name)} is not TABLE or SCHEMA.TABLE; put a name that has a dot in double quotes`,
    );
  return parts.map(([, part]) => {
    const isQuoted = /^"(?:[^"]|"")+"$/.test(part);
    return { text: isQuoted ? part.slice(1, -1).replaceAll('""', '"') : part, isQuoted };
  });
}

/**
 * Finds a relation by its name as written, or else in lower case, as SQL would. `kind` is its `relkind`, and undefined if
 * there is none; the name then says where it would be made.
 */
export async function findTable(client: Client, name: string): Promise<TableName & { kind?: string }> {
  const parts = partsOf(name);
  const spellings = [
    parts.map(({ text }) => text),
    parts.map(({ text, isQuoted }) => (isQuoted ? text : text.toLowerCase())),
  ];
  for (const spelling of spellings) {
    const { rows } = await client.query(
      `SELECT nspname AS schema, relname AS table, relkind AS kind
       FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE pg_class.oid = to_regclass($1)`,
      [spelling.map(quoted).join('.')],
    );
    if (rows.length > 0) return rows[0];
  }
  const [table, schema] = spellings[0].toReversed();
  return {
    table,
    schema: schema ?? (await client.query('SELECT current_schema()')).rows[0].current_schema ?? 'public',
  };
}
