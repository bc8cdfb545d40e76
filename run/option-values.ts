// Parsers for the values of options and flags.
import { InvalidArgumentError } from 'commander';
import { formatBytes, GIB, KIB, MIB } from '../framework/base/limits.js';

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function number(least: number, most: number): (text: string) => number {
  return (text) => {
    if (text.trim() !== '' && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a number from ${least} to ${most}.`);
  };
}

export function size(leastBytes: number): (text: string) => number {
  return (text) => {
    const match = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text);
    if (!match) throw new InvalidArgumentError('Write a size such as 512M or 2G.');
    const bytes = Math.floor(Number(match[1]) * ({ k: KIB, m: MIB, g: GIB }[match[2]?.toLowerCase()] ?? 1));
    if (bytes < leastBytes) throw new InvalidArgumentError(`It must be at least ${formatBytes(leastBytes)}.`);
    return bytes;
  };
}

export function choice<const Value extends string>(values: readonly Value[]): (text: string) => Value {
  return (text) => {
    if (values.includes(text as Value)) return text as Value;
    throw new InvalidArgumentError(`Allowed choices are ${values.join(', ')}.`);
  };
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** Parses a number of seconds, and returns it in milliseconds. */
export function seconds(text: string): number {
  if (Number(text) >= 0.5 && Number(text) <= 1e6) return Math.round(Number(text) * 1000);
  throw new InvalidArgumentError('It must be a number of seconds, from 0.5.');
}

/** Parses names between commas. The flag may also be repeated. */
export function columnList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').filter((name) => name !== '')];
}
