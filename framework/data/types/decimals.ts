// Exact numbers: decimals and 64-bit integers. Each is stored as an _unscaled_ integer, such as 1250 for 12.50.

import { EXACT_DIGITS } from '../codec/simple-json.js';
import type { DataType } from './data-type.js';

const EXACT_LIMIT = 10 ** EXACT_DIGITS;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));
const DIGITS = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** It is a number if it has few digits. Undefined for a value with more decimals than `scale`, or that is no number. */
export function unscaledOf(value: unknown, scale: number): number | bigint | undefined {
  if (typeof value === 'string') return shortUnscaled(value, scale) ?? longUnscaled(value, scale);
  if (typeof value === 'bigint') return value * 10n ** BigInt(scale);
  if (typeof value !== 'number') return undefined;
  const unscaled = Math.round(value * POWERS[scale]);
  if (Math.abs(unscaled) < EXACT_LIMIT) return unscaled / POWERS[scale] === value ? unscaled + 0 : undefined;
  // A larger number may have lost digits already.
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? longUnscaled(String(value), scale) : undefined;
}

function shortUnscaled(text: string, scale: number): number | undefined {
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let digits = 0;
  let decimals = -1;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      if (decimals >= 0) decimals++;
    } else if (digit === -2 && decimals < 0 && at > start) decimals = 0;
    else return undefined;
  }
  const unscaled = digits * POWERS[scale - Math.max(0, decimals)];
  return unscaled < EXACT_LIMIT && text.length > start ? (start === 1 ? 0 - unscaled : unscaled) : undefined;
}

function longUnscaled(text: string, scale: number): bigint | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = DIGITS.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const digits = BigInt(sign + whole + fraction);
  const shift = scale + Number(exponent) - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? digits * power : digits % power === 0n ? digits / power : undefined;
}

export function decimalText(unscaled: number | bigint, scale: number): string {
  if (scale <= 0) return unscaled ? String(unscaled) + '0'.repeat(-scale) : '0';
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Whether `decimalText` would give this very text for its value. It may say no for some that it would, such as `-0.5`. */
export function isStandardDecimal(text: string, precision: number, scale: number): boolean {
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  const point = text.length - scale - 1;
  if (scale < 1 || point <= start || point - start > precision - scale || text.charCodeAt(point) !== 0x2e) return false;
  if (text.charCodeAt(start) === 0x30 && point > 1) return false;
  for (let at = start; at < text.length; at++) if (at !== point && (text.charCodeAt(at) - 0x30) >>> 0 > 9) return false;
  return true;
}

export type ExactType = Extract<DataType, { kind: 'integer' | 'decimal' }> | { readonly kind: 'int64' };

export function scaleOf(type: ExactType): number {
  return type.kind === 'decimal' ? type.scale : 0;
}

function boundsOf(type: ExactType): [least: bigint, most: bigint] {
  if (type.kind === 'decimal') return [1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n];
  const { bits = 64, isUnsigned = false } = type.kind === 'integer' ? type : {};
  const size = 1n << BigInt(bits);
  return isUnsigned ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n];
}

/** Returns a function like `unscaledOf`, which also gives undefined for a value that is out of the type's range. */
export function unscaler(type: ExactType): (value: unknown) => number | bigint | undefined {
  const scale = scaleOf(type);
  const [least, most] = boundsOf(type);
  const [low, high] = [Number(least), Number(most)];
  return (value) => {
    const unscaled = unscaledOf(value, scale);
    if (typeof unscaled === 'number') return unscaled >= low && unscaled <= high ? unscaled : undefined;
    return unscaled !== undefined && unscaled >= least && unscaled <= most ? unscaled : undefined;
  };
}
