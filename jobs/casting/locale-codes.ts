// Languages and regions, from their codes or their English names.
import { foldText } from './encoders/terms.js';

type Kind = 'language' | 'region';

/** Names and codes that film databases use, and `Intl.DisplayNames` does not. */
const OTHER_NAMES: Record<Kind, Record<string, string>> = {
  language: { mandarin: 'zh', cantonese: 'zh', cmn: 'zh', yue: 'zh', cn: 'zh', bengali: 'bn', tagalog: 'tl' },
  region: {
    usa: 'US',
    'united states of america': 'US',
    uk: 'GB',
    'west germany': 'DE',
    xwg: 'DE',
    'hong kong': 'HK',
    turkey: 'TR',
    'czech republic': 'CZ',
  },
};
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];
const tables = new Map<Kind, Map<string, string>>();

function tableOf(kind: Kind): Map<string, string> {
  const names = new Intl.DisplayNames('en', { type: kind, fallback: 'none' });
  const table = new Map<string, string>();
  for (const letters of LETTERS.flatMap((first) => LETTERS.map((second) => first + second))) {
    // `Intl.Locale` replaces a retired code with its successor.
    const locale = new Intl.Locale(kind === 'language' ? letters : `und-${letters}`);
    const code = (kind === 'language' ? locale.language : locale.region) ?? letters;
    const name = names.of(code);
    if (name !== undefined) table.set(letters, code).set(foldText(name), code);
  }
  for (const [name, code] of Object.entries(OTHER_NAMES[kind])) table.set(name, table.get(code.toLowerCase()) ?? code);
  return table;
}

export function codeOf(kind: Kind, text: string): string | undefined {
  const table = tables.get(kind) ?? tableOf(kind);
  tables.set(kind, table);
  return table.get(foldText(text.trim()));
}

/** A code's English name. */
export function nameOf(kind: Kind, code: string): string {
  return (
    new Intl.DisplayNames('en', { type: kind, style: code === 'HK' || code === 'MO' ? 'short' : 'long' }).of(code) ??
    code
  );
}

/** A code's English name, and the others that film databases use for it. */
export function namesOf(kind: Kind, code: string): string[] {
  const others = Object.entries(OTHER_NAMES[kind]).filter(([name, own]) => own === code && name.length > 3);
  return [nameOf(kind, code), ...others.map(([name]) => name)];
}

/** The codes in a list such as `UK, Canada`, or `[{'iso_3166_1': 'GB', 'name': 'United Kingdom'}]`. */
export function codesIn(kind: Kind, list: string | null): string[] {
  return [...new Set(list?.split(/[,;|'"[\]]/).flatMap((item) => codeOf(kind, item) ?? []))];
}
