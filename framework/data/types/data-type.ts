// The one list of column types, for inputs and outputs. A type is plain data, so a plan can carry it.
import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';

/** Digits after a second's point. */
export type Decimals = 3 | 6 | 9;

/** The optional members, and the kinds that no job can declare, keep the type that an input has stored. */
export type ScalarType =
  /** `null` is the type of a column that has had no other value. `json` holds any value. */
  | { readonly kind: 'null' | 'boolean' | 'date' | 'int64' | 'json' | 'interval' }
  | { readonly kind: 'string'; readonly form?: 'uuid' | 'enum' }
  | { readonly kind: 'number'; readonly allowsNaN?: boolean }
  | { readonly kind: 'float'; readonly isHalf?: boolean }
  /** Without `bits` it is a safe integer. With 64, one that is not safe is a string of its digits. */
  | { readonly kind: 'integer'; readonly bits?: number; readonly isUnsigned?: boolean }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  /** Default: microseconds in UTC. */
  | { readonly kind: 'timestamp'; readonly decimals?: Decimals; readonly form?: 'local' | 'int96' }
  | { readonly kind: 'time'; readonly decimals: Decimals; readonly isLocal: boolean }
  /** Older writers store text as bytes, so such a column takes a string too. */
  | { readonly kind: 'bytes'; readonly length?: number; readonly mayBeText?: boolean };

export type DataType = {
  readonly nullable?: boolean;
  /** For a column of PostgreSQL, its type there, if that is built in. */
  readonly sqlType?: string;
} & (
  | ScalarType
  /** `isList` marks the type `list`, whose text is comma-separated, and which is empty in place of null. */
  | { readonly kind: 'array'; readonly items: DataType; readonly isList?: boolean }
  | { readonly kind: 'map'; readonly keys: DataType; readonly values: DataType }
  | { readonly kind: 'struct'; readonly fields: readonly Column[] }
);

export interface Column {
  readonly name: string;
  readonly type: DataType;
}

/** A type as a job writes it: a name, an object of types for a struct, or one type in an array. */
export type DeclaredType = string | readonly [DeclaredType] | { readonly [name: string]: DeclaredType };

export const NULL: DataType = { kind: 'null', nullable: true };
export const TEXT: DataType = { kind: 'string', nullable: true };
export const JSON_VALUE: DataType = { kind: 'json', nullable: true };

const KINDS = [
  'string',
  'number',
  'integer',
  'boolean',
  'date',
  'timestamp',
  'float',
  'int64',
  'bytes',
  'json',
] as const;
const DECIMAL = /^decimal\( *(\d+) *(?:, *(\d+) *)?\)$/;
/** The most that DuckDB, Spark and Arrow's usual decimals hold. */
export const MAX_PRECISION = 38;

function parsed(declared: unknown): DataType | undefined {
  if (typeof declared !== 'string') return parsedComposite(declared);
  const inner = declared.endsWith('?') ? parsed(declared.slice(0, -1)) : undefined;
  if (inner) return { ...inner, nullable: true };
  if (declared.endsWith('[]')) return parsedComposite([declared.slice(0, -2)]);
  if (declared === 'list') return { kind: 'array', items: { kind: 'string' }, isList: true };
  const kind = KINDS.find((name) => name === declared);
  if (kind) return { kind };
  const [precision, scale] = (DECIMAL.exec(declared) ?? []).slice(1).map((digits) => Number(digits ?? 0));
  const isValid = precision >= 1 && precision <= MAX_PRECISION && scale <= precision;
  return isValid ? { kind: 'decimal', precision, scale } : undefined;
}

function parsedComposite(declared: unknown): DataType | undefined {
  if (typeof declared !== 'object' || declared === null) return undefined;
  const fields = Object.entries(declared).map(([name, own]) => ({ name, type: parsed(own) as DataType }));
  if (fields.length === 0 || fields.some(({ type }) => type === undefined)) return undefined;
  if (Array.isArray(declared)) return fields.length === 1 ? { kind: 'array', items: fields[0].type } : undefined;
  return { kind: 'struct', fields, nullable: fields.every(({ type }) => type.nullable) };
}

export function parseColumns(declared: Readonly<Record<string, DeclaredType>>): Column[] {
  return Object.entries(declared).map(([name, own]) => {
    const type = parsed(own);
    if (type) return { name, type };
    const shown = typeof own === 'string' ? `"${own}"` : describe(own);
    const choices = `${KINDS.join(', ')}, list, decimal(15,2) with up to ${MAX_PRECISION} digits, or an object of types`;
    throw new TroupeError(
      'usage',
      `column "${name}" has the type ${shown}; use ${choices}. Add [] for an array, and ? to allow null`,
    );
  });
}

/** A type in a message, without its own `?`. */
export function typeName(type: DataType): string {
  const inner = (own: DataType): string => typeName(own) + (own.nullable ? '?' : '');
  switch (type.kind) {
    case 'integer':
      return type.bits ? `${type.isUnsigned ? 'unsigned ' : ''}${type.bits}-bit integer` : 'integer';
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'timestamp':
    case 'time':
      return `${'form' in type && type.form ? `${type.form} ` : ''}${type.kind}${type.decimals ? `(${type.decimals})` : ''}`;
    case 'string':
      return type.form ?? 'string';
    case 'bytes':
      return type.length ? `bytes(${type.length})` : 'bytes';
    case 'array':
      return type.isList ? 'list' : `${inner(type.items)}[]`;
    case 'map':
      return `map of ${typeName(type.keys)} to ${inner(type.values)}`;
    case 'struct':
      return `{ ${type.fields.map(({ name, type: own }) => `${name}: ${inner(own)}`).join(', ')} }`;
    default:
      return type.kind;
  }
}

/** Whether a job always gets the values as numbers. */
export function isNumeric(type: DataType): boolean {
  return type.kind === 'number' || type.kind === 'float' || (type.kind === 'integer' && type.bits !== 64);
}

/** Whether a job always gets the values as strings. */
export function isTextual({ kind }: DataType): boolean {
  return ['string', 'date', 'timestamp', 'time', 'int64', 'decimal'].includes(kind);
}

export function isTemporal({ kind }: DataType): boolean {
  return kind === 'date' || kind === 'timestamp';
}

export function isNested({ kind }: DataType): boolean {
  return kind === 'array' || kind === 'map' || kind === 'struct';
}

/** Whether a job gets a number as a string of its digits. */
export function isDigits({ kind }: DataType): boolean {
  return kind === 'int64' || kind === 'decimal';
}
