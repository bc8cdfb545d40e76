// Checks a job's values against the types of an output's columns.

import { describe } from '../../base/describe.js';
import { isTypedArray, jsonFormOf, mapKey, setProperty } from '../codec/value-rules.js';
import { DAY_SECONDS } from './calendar.js';
import type { Cell, Members } from './cell.js';
import { cellOf } from './cell.js';
import { type Column, type DataType, isNumeric, isTemporal, isTextual, typeName } from './data-type.js';
import type { ExactType } from './decimals.js';
import { decimalText, isStandardDecimal, scaleOf, unscaler } from './decimals.js';
import { instant, instantText, parseInstant, parseTime } from './instants.js';

/** Why a value is not of its type. The message completes "the record has". */
export class Misfit extends Error {}

/** Copies a value as a cell of one type, or throws a `Misfit`. Undefined counts as null. */
export type Fitter = (value: unknown) => Cell;

/** Gives undefined for a value that does not fit. */
type Check = (value: unknown) => Cell | undefined;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** Such a timestamp is left as it is, so that its text order stays time order. */
const SIX_DECIMALS = /^\d.*\.\d{6}Z$/;
const MAX_HALF_FLOAT = 65_504;
/** 32 bits of days, and 64 of a timestamp's units. The greatest of each stands for infinity. */
const MAX_DAYS = 2 ** 31 - 2;
const MAX_SECONDS = { 3: 9_223_372_036_854_774, 6: 9_223_372_036_853, 9: 9_223_372_035 };
const INTERVAL: Column[] = ['months', 'days', 'milliseconds'].map((name) => ({
  name,
  type: { kind: 'integer', bits: 32, isUnsigned: true },
}));

/** With `asText`, a date or an exact number becomes its standard text. Otherwise it stays as it was given. */
export function fitterOf(type: DataType, asText: boolean): Fitter {
  const check = checkOf(type, asText);
  const allowsNull = type.nullable || type.kind === 'json';
  const fitOther: Fitter = (value) => {
    const form = typeof value === 'object' && value !== null && 'toJSON' in value ? jsonFormOf(value) : value;
    if (form === null || form === undefined) {
      if (allowsNull && !(value instanceof Date)) return null;
      throw new Misfit(value instanceof Date ? 'an invalid Date' : `no value for it${nullAdvice(type)}`);
    }
    const cell = form === value ? undefined : check(form);
    if (cell === undefined) throw new Misfit(describe(form) + adviceFor(type, form));
    return cell;
  };
  return (value) => (value === null || value === undefined ? undefined : check(value)) ?? fitOther(value);
}

function nullAdvice(type: DataType): string {
  return `; declare ${type.kind === 'struct' ? 'all its members with ?' : `'${typeName(type)}?'`} to allow that`;
}

function adviceFor(type: DataType, value: unknown): string {
  if (type.kind === 'decimal' && typeof value === 'number') return `; round it with toFixed(${type.scale})`;
  if (!isTemporal(type)) return '';
  if (typeof value !== 'string' || !parseInstant(value)) return '; give a Date, 2024-03-01 or 2024-03-01T12:30:00.000Z';
  return type.kind === 'date' ? "; declare 'timestamp' to keep the time of day" : '';
}

function checkOf(type: DataType, asText: boolean): Check {
  switch (type.kind) {
    case 'null':
      return () => undefined;
    case 'json':
      return cellOf;
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'string':
      if (type.form === 'uuid') return (value) => (typeof value === 'string' && UUID.test(value) ? value : undefined);
      return (value) => (typeof value === 'string' ? value : undefined);
    case 'number':
      if (type.allowsNaN) return (value) => (typeof value === 'number' ? value : undefined);
      return (value) => (Number.isFinite(value) ? (value as number) + 0 : undefined);
    case 'float': {
      const overflows = (value: number): boolean =>
        type.isHalf ? Math.abs(value) > MAX_HALF_FLOAT : !Number.isFinite(Math.fround(value));
      return (value) =>
        typeof value === 'number' && !(overflows(value) && Number.isFinite(value)) ? value : undefined;
    }
    case 'integer':
      if (type.bits === undefined) return (value) => (Number.isSafeInteger(value) ? (value as number) + 0 : undefined);
      return exactCheck(type, asText);
    case 'int64':
      return exactCheck(type as ExactType, asText);
    case 'decimal': {
      const [{ precision, scale }, check] = [type, exactCheck(type, asText)];
      return (value) =>
        typeof value === 'string' && isStandardDecimal(value, precision, scale) ? value : check(value);
    }
    case 'date':
      return (value) => {
        if (typeof value !== 'string' || !parseInstant(value) || instant.seconds + instant.nanos > 0) return undefined;
        if (Math.abs(instant.days) > MAX_DAYS && Number.isFinite(instant.days)) return undefined;
        return asText && value.length !== 10 ? instantText(true) : value;
      };
    case 'timestamp':
      return timestampCheck(type, asText);
    case 'time':
      return (value) => {
        const fits = typeof value === 'string' && parseTime(value, 0) === value.length;
        return fits && instant.nanos % 10 ** (9 - type.decimals) === 0 ? value : undefined;
      };
    case 'bytes':
      return (value) => {
        const bytes = type.mayBeText && typeof value === 'string' ? Buffer.from(value) : value;
        const fits = bytes instanceof Uint8Array && bytes.length === (type.length ?? bytes.length);
        return fits ? new Uint8Array(bytes) : undefined;
      };
    case 'array':
      return arrayCheck(fitterOf(type.items, asText));
    case 'map':
      return mapCheck(type.keys, fitterOf(type.values, asText));
    case 'struct':
      return structCheck(type.fields, asText);
    case 'interval':
      return structCheck(INTERVAL, true);
  }
}

function exactCheck(type: ExactType, asText: boolean): Check {
  const unscale = unscaler(type);
  return (value) => {
    const unscaled = unscale(value);
    if (unscaled === undefined) return undefined;
    if (!asText && typeof value !== 'bigint') return value as Cell;
    const isNumber = type.kind === 'integer' && Number.isSafeInteger(Number(unscaled));
    return isNumber ? Number(unscaled) : decimalText(unscaled, scaleOf(type));
  };
}

function timestampCheck({ decimals = 6, form }: Extract<DataType, { kind: 'timestamp' }>, asText: boolean): Check {
  const most = MAX_SECONDS[form === 'int96' ? 6 : decimals];
  return (value) => {
    if (typeof value !== 'string' || !parseInstant(value)) return undefined;
    const { days, seconds, nanos } = instant;
    const isTooFar = Number.isFinite(days) ? Math.abs(days * DAY_SECONDS + seconds) > most : form === 'int96';
    // A column of microseconds drops nanoseconds, with a warning.
    if (isTooFar || (decimals === 3 && nanos % 1e6 !== 0)) return undefined;
    return asText && !SIX_DECIMALS.test(value) ? instantText(false) : value;
  };
}

/** Says where in a nested value a misfit is. */
function within(place: string, error: unknown): unknown {
  return error instanceof Misfit
    ? new Misfit(`at ${place}${error.message.startsWith('at ') ? error.message.slice(3) : ` ${error.message}`}`)
    : error;
}

function arrayCheck(fit: Fitter): Check {
  return (value) => {
    if (!Array.isArray(value) && !isTypedArray(value)) return undefined;
    const items = value as ArrayLike<unknown>;
    const cells: Cell[] = [];
    try {
      for (let n = 0; n < items.length; n++) cells.push(fit(items[n]));
    } catch (error) {
      throw within(`[${cells.length}]`, error);
    }
    return cells;
  };
}

/** An object's members, or a Map's entries. Undefined for any other value. */
export function entriesOf(value: unknown): [string, unknown][] | undefined {
  if (value instanceof Map) return Array.from(value, ([name, member]) => [mapKey(name), member]);
  const isPlain = Object.prototype.toString.call(value) === '[object Object]';
  return isPlain && typeof (value as Members).toJSON !== 'function' ? Object.entries(value as object) : undefined;
}

function fitted(name: string, fit: Fitter, value: unknown, into: Members): void {
  try {
    setProperty(into, name, fit(value));
  } catch (error) {
    throw within(`.${name}`, error);
  }
}

function structCheck(fields: readonly Column[], asText: boolean): Check {
  const fitters = new Map(fields.map(({ name, type }) => [name, fitterOf(type, asText)]));
  return (value) => {
    const entries = entriesOf(value);
    if (entries === undefined) return undefined;
    const [stray] = entries.find(([name, member]) => !fitters.has(name) && (member ?? null) !== null) ?? [];
    if (stray !== undefined) throw new Misfit(`the other member "${stray}"`);
    const members = new Map(entries);
    const struct: Members = {};
    for (const [name, fit] of fitters) fitted(name, fit, members.get(name), struct);
    return struct;
  };
}

/** A map is an object, so its keys are text. This gives a key's value. */
export function keyOfMap(name: string, type: DataType): unknown {
  if (isTextual(type) || type.kind === 'integer' || type.kind === 'bytes') return name;
  return isNumeric(type) ? Number(name) : JSON.parse(name);
}

function mapCheck(keys: DataType, fit: Fitter): Check {
  const fitKey = fitterOf(keys, false);
  return (value) => {
    const entries = entriesOf(value);
    const map: Members = {};
    for (const [name, member] of entries ?? []) {
      fitKey(keyOfMap(name, keys));
      fitted(name, fit, member, map);
    }
    return entries && map;
  };
}
