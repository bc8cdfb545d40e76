// Converts a stored value to the type that a job declares. Strings are parsed as the cells of a text table are.

import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';
import { ByteReader } from '../../data/codec/byte-reader.js';
import { significantDigits } from '../../data/codec/digits.js';
import { showJson } from '../../data/codec/show-json.js';
import { setProperty } from '../../data/codec/value-rules.js';
import type { Cell, Members } from '../../data/types/cell.js';
import { hasMembers } from '../../data/types/cell.js';
import type { DataType } from '../../data/types/data-type.js';
import { isTemporal, JSON_VALUE, typeName } from '../../data/types/data-type.js';
import type { ExactType } from '../../data/types/decimals.js';
import { decimalText, scaleOf, unscaler } from '../../data/types/decimals.js';
import { timestampText } from '../../data/types/instants.js';
import { reading } from '../read-state.js';
import { parseBoolean } from './booleans.js';
import { isNull } from './cells.js';
import { dateWatcher } from './date-forms.js';
import { parseDate } from './dates.js';
import { jsonIn, listIn } from './nested-cells.js';
import { parseNumber, plainNumber } from './numbers.js';

/**
 * Takes a value that is not null, in the form that a `json` column would give it. The result is null if the value stands
 * for a missing one, as `NA` does.
 */
export type Converter = (value: unknown) => unknown;

const AS_JSON = "; declare the column as 'json'";
/** How Troupe writes bytes in text. */
const WRITTEN_BYTES = /^\{"\$bytes":"([\w+/=]*)"\}$/;

export function nullAs(column: string, type: DataType): () => unknown {
  if (type.kind === 'array' && type.isList) return () => [];
  if (type.nullable) return () => null;
  return () => {
    throw new TroupeError('data', `column "${column}" has no value`);
  };
}

function misfit(column: string, value: unknown, wanted: string, remedy = ''): never {
  throw new TroupeError('data', `column "${column}" holds ${describe(value)}, which is not ${wanted}${remedy}`);
}

function textOf(value: unknown): string {
  return typeof value === 'object' ? showJson(value) : String(value);
}

function isUnsafeInteger(text: string): boolean {
  return /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
}

function rounded(digits: string): number {
  const value = Number(digits);
  if (significantDigits(String(value)) !== significantDigits(digits)) reading.anomalies.roundedCells++;
  return value;
}

function asCell(text: string): [ByteReader, number, number] {
  const bytes = Buffer.from(text);
  return [new ByteReader(bytes), 0, bytes.length];
}

export function converter(column: string, type: DataType, stored: DataType): Converter {
  const isExact = stored.kind === 'integer' || stored.kind === 'decimal';
  const numeric = { name: column, whole: type.kind === 'integer' || type.kind === 'int64' };
  const dateOf = (value: unknown): string | null =>
    isTemporal(stored) ? (value as string) : parseDate(column, textOf(value));
  switch (type.kind) {
    case 'null':
    case 'interval':
      return (value) => value;
    case 'string':
    case 'time':
      return (value) => {
        if (typeof value === 'string') return value;
        return value instanceof Uint8Array ? misfit(column, value, 'UTF-8 text', AS_JSON) : textOf(value);
      };
    case 'number':
    case 'float':
      return (value) => {
        if (typeof value === 'number') return value;
        if (typeof value !== 'string') return misfit(column, value, 'a number');
        return isExact ? rounded(value) : parseNumber(numeric, value);
      };
    case 'integer':
      return (value) => {
        if (Number.isSafeInteger(value) || (type.bits === 64 && isExact)) return value;
        if (typeof value === 'string')
          return type.bits === 64 && isUnsafeInteger(value) ? value : parseNumber(numeric, value);
        // pandas stores integers with gaps as floats, with NaN in the gaps.
        if (Number.isNaN(value)) return null;
        return Number.isInteger(value) ? parseNumber(numeric, String(value)) : misfit(column, value, 'a whole number');
      };
    case 'int64':
    case 'decimal': {
      const [unscale, scale] = [unscaler(type as ExactType), scaleOf(type as ExactType)];
      return (value) => {
        const plain = typeof value === 'string' && !isExact ? plainNumber(numeric, value) : value;
        if (plain === null || Number.isNaN(plain)) return null;
        return decimalText(unscale(plain) ?? misfit(column, value, `of the type ${typeName(type)}`), scale);
      };
    }
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : parseBoolean(column, textOf(value)));
    case 'date': {
      const noteDate = dateWatcher(column);
      return (value) => noteDate(dateOf(value));
    }
    case 'timestamp':
      return (value) => asTimestamp(dateOf(value), type.decimals === 9 || type.form === 'int96');
    case 'bytes':
      return (value) => bytesOf(value, stored) ?? misfit(column, value, 'bytes');
    case 'json':
      if (stored.kind !== 'string') return (value) => value;
      return (value) =>
        isNull(...asCell(value as string)) ? nullAs(column, type)() : jsonIn(column, ...asCell(value as string));
    default: {
      if (type.kind === 'array' && type.isList) return (value) => listOf(column, value);
      const convert = nestedConverter(column, type, stored);
      return (value) => {
        const parsed = typeof value === 'string' ? jsonIn(column, ...asCell(value)) : value;
        return parsed === null
          ? null
          : (convert(parsed) ?? misfit(column, value, `of the type ${typeName(type)}`, AS_JSON));
      };
    }
  }
}

function asTimestamp(date: string | null, keepsNanos: boolean): string | null {
  if (date === null) return null;
  const text = timestampText(date);
  if (keepsNanos || text[text.length - 11] !== '.') return text;
  reading.anomalies.truncatedTimes++;
  return `${text.slice(0, -4)}Z`;
}

function bytesOf(value: unknown, stored: DataType): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  const base64 = stored.kind === 'bytes' ? undefined : WRITTEN_BYTES.exec(textOf(value))?.[1];
  if (base64 !== undefined) return new Uint8Array(Buffer.from(base64, 'base64'));
  return typeof value === 'string' ? new TextEncoder().encode(value) : undefined;
}

function listOf(column: string, value: unknown): string[] {
  const isScalar = (item: unknown): boolean => typeof item !== 'object';
  if (isScalar(value)) return listIn(...asCell(String(value)));
  return Array.isArray(value) && value.every(isScalar)
    ? value.map(String)
    : misfit(column, value, 'a list of strings', AS_JSON);
}

/** For an item or a member, which may be null. */
function partConverter(place: string, type: DataType, stored: DataType = JSON_VALUE): Converter {
  if (type.kind === 'json') return (value) => value ?? null;
  const [convert, onNull] = [converter(place, type, stored), nullAs(place, type)];
  return (value) => (value === null || value === undefined ? null : convert(value)) ?? onNull();
}

/** It gives undefined for a value of another shape. */
function nestedConverter(column: string, type: DataType, stored: DataType): Converter {
  if (type.kind === 'array') {
    const convert = partConverter(`${column}[]`, type.items, stored.kind === 'array' ? stored.items : undefined);
    return (value) => (Array.isArray(value) ? value.map(convert) : undefined);
  }
  if (type.kind === 'map') {
    const convert = partConverter(`${column}[]`, type.values, stored.kind === 'map' ? stored.values : undefined);
    return (value) => Object.fromEntries(Object.entries(value as object).map(([name, own]) => [name, convert(own)]));
  }
  const [fields, storedFields] = [type, stored].map((own) => (own.kind === 'struct' ? own.fields : []));
  const members = fields.map(({ name, type: own }) => {
    const convert = partConverter(`${column}.${name}`, own, storedFields.find((field) => field.name === name)?.type);
    return { name, convert };
  });
  return (value) => {
    if (!hasMembers(value as Cell)) return undefined;
    const struct = {};
    for (const { name, convert } of members)
      setProperty(struct, name, convert(Object.hasOwn(value as Members, name) ? (value as Members)[name] : null));
    return struct;
  };
}
