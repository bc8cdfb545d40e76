// PostgreSQL's types as ours, and ours as PostgreSQL's.

import type { Client } from 'pg';
import { type Column, type DataType, MAX_PRECISION } from '../../data/types/data-type.js';

export interface StoredColumn extends Column {
  /** The name of its type in `pg_type`, or of its items' type. It is `enum` or `record` for any of those. */
  readonly base: string;
}

const TYPE_NAME = /^[a-z][\w ]*(\([\d,-]+\))?[a-z ]*(\[\])*$/;

const BY_NAME: Readonly<Record<string, DataType>> = {
  bool: { kind: 'boolean' },
  int2: { kind: 'integer', bits: 16 },
  int4: { kind: 'integer', bits: 32 },
  int8: { kind: 'integer', bits: 64 },
  oid: { kind: 'integer', bits: 32, isUnsigned: true },
  float4: { kind: 'float' },
  float8: { kind: 'number', allowsNaN: true },
  date: { kind: 'date' },
  timestamptz: { kind: 'timestamp' },
  timestamp: { kind: 'timestamp', form: 'local' },
  time: { kind: 'time', decimals: 6, isLocal: true },
  uuid: { kind: 'string', form: 'uuid' },
  bytea: { kind: 'bytes' },
  json: { kind: 'json' },
  jsonb: { kind: 'json' },
  record: { kind: 'json' },
};

/** Any other type is its text, which loses nothing. So is a `numeric` that no decimal of ours can hold. */
function scalarTypeOf(base: string, modifier: number): DataType {
  const [precision, scale] = [(modifier - 4) >> 16, (modifier - 4) & 0xffff];
  if (base === 'numeric' && modifier >= 4 && precision <= MAX_PRECISION && scale <= precision)
    return { kind: 'decimal', precision, scale };
  return Object.hasOwn(BY_NAME, base) ? BY_NAME[base] : { kind: 'string' };
}

/** The columns of `FROM source`. In a transaction, this also locks its tables. */
export async function columnsOfSource(client: Client, source: string): Promise<StoredColumn[]> {
  // With parameters, the server takes only one statement.
  const { fields } = await client.query(`SELECT * FROM ${source} LIMIT $1`, [0]);
  const { rows } = await client.query<{ base: string; sql: string | null; dimensions: number }>(
    `SELECT CASE item.typtype WHEN 'e' THEN 'enum' WHEN 'c' THEN 'record'
                 ELSE CASE WHEN item.typnamespace = 'pg_catalog'::regnamespace THEN item.typname::text ELSE '' END END AS base,
            CASE WHEN own.typnamespace = 'pg_catalog'::regnamespace AND item.typtype NOT IN ('c', 'p')
                 THEN format_type(own.oid, modifier) END AS sql,
            CASE WHEN item.oid = own.oid THEN 0 ELSE greatest(1, attndims) END AS dimensions
     FROM unnest($1::oid[], $2::int[], $3::oid[], $4::int[]) WITH ORDINALITY AS field(type, modifier, relation, number, place)
     JOIN pg_type own ON own.oid = field.type
     JOIN pg_type item ON item.oid = coalesce((SELECT oid FROM pg_type WHERE typarray = own.oid AND typdelim = ','), own.oid)
     LEFT JOIN pg_attribute ON attrelid = relation AND attnum = number
     ORDER BY place`,
    (['dataTypeID', 'dataTypeModifier', 'tableID', 'columnID'] as const).map((part) =>
      fields.map((field) => field[part]),
    ),
  );
  return fields.map(({ name, dataTypeModifier }, at) => {
    const { base, sql, dimensions } = rows[at];
    let type: DataType = { ...scalarTypeOf(base, dataTypeModifier), nullable: true };
    for (let depth = 0; depth < dimensions && base !== 'record'; depth++)
      type = { kind: 'array', items: type, nullable: true };
    return { name, base, type: sql ? { ...type, sqlType: sql + '[]'.repeat(Math.max(0, dimensions - 1)) } : type };
  });
}

/** For a copy to another table. As values, JSON would lose long numbers and its own null, and an array its bounds. */
export function asSpelledByServer(column: StoredColumn): StoredColumn {
  const { kind, sqlType } = column.type;
  const isNested = sqlType && (kind === 'json' || kind === 'array');
  return isNested ? { ...column, base: '', type: { kind: 'string', nullable: true, sqlType } } : column;
}

export function isSpelledByServer({ kind, sqlType = '' }: DataType): boolean {
  return kind === 'string' && /^jsonb?$|\[\]$/.test(sqlType);
}

/** The type of a column in a new table. What has no closer match is `jsonb`. */
export function sqlTypeOf(type: DataType): string {
  const name = type.sqlType ?? closestSqlTypeOf(type);
  // A type may have come from a file.
  return TYPE_NAME.test(name) ? name : 'text';
}

function closestSqlTypeOf(type: DataType): string {
  switch (type.kind) {
    case 'null':
      return 'text';
    case 'string':
      return type.form === 'uuid' ? 'uuid' : 'text';
    case 'boolean':
    case 'date':
    case 'time':
      return type.kind;
    case 'integer': {
      const bits = (type.bits ?? 64) + Number(type.isUnsigned ?? false);
      return bits <= 16 ? 'smallint' : bits <= 32 ? 'integer' : bits <= 64 ? 'bigint' : 'numeric(20)';
    }
    case 'int64':
      return 'bigint';
    case 'number':
      return 'double precision';
    case 'float':
      return 'real';
    case 'decimal':
      return `numeric(${type.precision},${type.scale})`;
    case 'timestamp':
      return type.form === 'local' ? 'timestamp' : 'timestamptz';
    case 'bytes':
      return 'bytea';
    case 'array': {
      // The rows of an array of arrays would all need one length.
      const items = sqlTypeOf(type.items);
      return items === 'jsonb' || items.endsWith('[]') ? 'jsonb' : `${items}[]`;
    }
    default:
      return 'jsonb';
  }
}
