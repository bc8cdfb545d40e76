import { nameOf } from '../../../jobs/casting/locale-codes.js';

/** Options for a list of countries or languages, by name. The first is called `none`, and has no value. */
export function localeOptions(type: 'language' | 'region', codes: readonly string[], none: string): [string, string][] {
  return [
    ['', none],
    ...codes.map((code): [string, string] => [code, nameOf(type, code)]).sort((a, b) => a[1].localeCompare(b[1])),
  ];
}
