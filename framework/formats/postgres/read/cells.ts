// Decodes the cells of COPY's text format.

import { parse as parseArray } from 'postgres-array';
import { ByteReader } from '../../../data/codec/byte-reader.js';
import { significantDigits } from '../../../data/codec/digits.js';
import { DAY_SECONDS, isoInstant } from '../../../data/types/calendar.js';
import { type DataType, isTemporal, JSON_VALUE, MAX_PRECISION, typeName } from '../../../data/types/data-type.js';
import { instant, parseInstant } from '../../../data/types/instants.js';
import { type CellDecoder, isNullMark, strictText } from '../../cells/cells.js';
import { converter, nullAs } from '../../cells/converters.js';
import { jsonIn } from '../../cells/nested-cells.js';
import { reading } from '../../read-state.js';
import type { StoredColumn } from '../types.js';

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const INSTANT = /^(\d+)(-\d\d-\d\d)(?: ([\d:]{8})(?:\.(\d+))?(?:([+-])([\d:]+))?)?( BC)?$/;
/** What a `numeric` with no bounds converts as. */
const ANY_DECIMAL: DataType = { kind: 'decimal', precision: MAX_PRECISION, scale: 0 };

const LETTER_N = 0x4e;

type Parse = (text: string) => unknown;

function textIn(chunk: ByteReader, start: number, end: number): string {
  const text = strictText(chunk, start, end);
  return text.includes('\\') ? text.replace(/\\(.)/gs, (_, letter) => ESCAPES[letter] ?? letter) : text;
}

/** A day or a time in UTC, spelled as a `date` column gives it. */
function isoOf(text: string): string {
  if (text.length === 10) return text;
  const [, digits, day, time, fraction = '', sign, zone = '00', isBefore] = INSTANT.exec(text) ?? [];
  if (digits === undefined) return text;
  const number = isBefore ? 1 - Number(digits) : Number(digits);
  const year =
    number >= 0 && number <= 9999
      ? String(number).padStart(4, '0')
      : (number < 0 ? '-' : '+') + String(Math.abs(number)).padStart(6, '0');
  if (!time) return year + day;
  const local = `${year}${day}T${time}.${fraction.padEnd(fraction.length > 3 ? 6 : 3, '0')}Z`;
  if (zone === '00') return local;
  // Zones of long ago have seconds too.
  const [hours, minutes = 0, seconds = 0] = zone.split(':').map(Number);
  const offset = (sign === '-' ? -1 : 1) * (3600 * hours + 60 * minutes + seconds);
  parseInstant(local);
  return isoInstant(instant.days * DAY_SECONDS + instant.seconds - offset, instant.nanos);
}

/** A number if that loses no digit. */
function numberOrDigits(text: string): number | string {
  const number = Number(text);
  const isExact =
    Math.abs(number) <= Number.MAX_SAFE_INTEGER && significantDigits(String(number)) === significantDigits(text);
  return isExact ? number : text;
}

function roundsFraction(json: string): boolean {
  if (!/[\d.]{17}/.test(json)) return false;
  const fractions = json.replace(/"(?:[^"\\]|\\.)*"/g, '').match(/\d+\.\d+(e[+-]?\d+)?/gi) ?? [];
  return fractions.some((text) => significantDigits(text) !== significantDigits(String(Number(text))));
}

/** Parses a value that is no array into the form that `converter` takes. */
function parserOf(column: string, stored: DataType, declared: DataType): Parse {
  switch (stored.kind) {
    case 'boolean':
      return (text) => text === 't';
    case 'integer':
      return (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text);
    case 'number':
    case 'float':
      return Number;
    case 'decimal':
      return declared.kind === 'json' || declared.kind === 'integer' ? numberOrDigits : String;
    case 'bytes':
      return (text) => new Uint8Array(Buffer.from(text.slice(2), 'hex'));
    case 'json':
      if (declared.kind === 'string') return String;
      return (text) => {
        const bytes = Buffer.from(text);
        if (roundsFraction(text)) reading.anomalies.roundedFractions++;
        return jsonIn(column, new ByteReader(bytes), 0, bytes.length);
      };
    default:
      return isTemporal(stored) ? isoOf : String;
  }
}

function innermost(type: DataType): DataType {
  return type.kind === 'array' ? innermost(type.items) : type;
}

function withInnermost(type: DataType, inner: DataType): DataType {
  return type.kind === 'array' ? { ...type, items: withInnermost(type.items, inner) } : inner;
}

/** `stored` is undefined for an optional column that the table lacks. */
export function cellDecoder(name: string, declared: DataType, stored: StoredColumn | undefined): CellDecoder {
  const onNull = nullAs(name, declared);
  if (stored === undefined) return onNull;
  const item =
    stored.base === 'numeric' && innermost(stored.type).kind === 'string' ? ANY_DECIMAL : innermost(stored.type);
  const parseItem = parserOf(name, item, innermost(declared));
  const isArray = stored.type.kind === 'array';
  const parse: Parse = isArray ? (text) => parseArray(text, parseItem) : parseItem;
  // These need no conversion, which would only parse them again, unless they are NaN.
  const isSame = !isArray && declared.kind === 'decimal' && typeName(declared) === typeName(stored.type);
  const convert = converter(
    name,
    declared,
    item.kind === 'json' && !isArray ? JSON_VALUE : withInnermost(stored.type, item),
  );
  return (chunk, start, end) => {
    if (isNullMark(chunk, start, end)) return onNull();
    if (isSame && chunk.bytes[start] !== LETTER_N) return strictText(chunk, start, end);
    const value = parse(textIn(chunk, start, end));
    // JSON's own null is a value.
    return (value === null ? null : convert(value)) ?? (declared.kind === 'json' ? null : onNull());
  };
}
