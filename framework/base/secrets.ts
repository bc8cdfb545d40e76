// The variables that `--secret` hands to a job's tasks, and their removal from all that a job says.

import { causesOf } from './causes.js';
import { isTroupeError, TroupeError } from './errors.js';

export type Secrets = Readonly<Record<string, string>>;
export type Redact = (text: string) => string;

/** A shorter part of a secret is likely to be in other text by chance. */
const MIN_PART_LENGTH = 6;

/** A secret as it may be printed: whole, a line at a time, or escaped. */
function formsOf(value: string): string[] {
  const escaped = [JSON.stringify(value).slice(1, -1), encodeURIComponent(Buffer.from(value).toString())];
  const parts = [value.trim(), ...value.split(/\r?\n/), Buffer.from(value).toString('base64').replace(/=+$/, '')];
  return [value, ...escaped, ...parts.filter(({ length }) => length >= MIN_PART_LENGTH)];
}

export function redactor(secrets: Secrets = {}): Redact {
  const forms = Object.entries(secrets)
    .flatMap(([name, value]) => (value === '' ? [] : formsOf(value).map((form) => ({ form, shown: `[${name}]` }))))
    .sort((a, b) => b.form.length - a.form.length);
  return (text) =>
    forms.reduce((rest, { form, shown }) => withoutCutOff(rest.split(form).join(shown), form, shown), text);
}

/** A message that was shortened may end within a secret. */
function withoutCutOff(text: string, form: string, shown: string): string {
  const start = form.slice(0, MIN_PART_LENGTH);
  const pieces = text.includes(start) ? text.split('…') : [text];
  return pieces
    .map((piece) => {
      for (let at = piece.indexOf(start); at !== -1; at = piece.indexOf(start, at + 1))
        if (form.startsWith(piece.slice(at))) return piece.slice(0, at) + shown;
      return piece;
    })
    .join('…');
}

/** A copy of an object, with these members redacted. */
export function redacted<T extends object>(object: T, names: readonly (keyof T)[], redact: Redact): T {
  return { ...object, ...Object.fromEntries(names.map((name) => [name, redact(object[name] as string)])) };
}

/** The error itself, unless it shows a secret. */
export function redactedError(error: unknown, redact: Redact): unknown {
  if (!(error instanceof Error)) return error;
  const texts = [error, ...causesOf(error)].flatMap((own) =>
    own instanceof Error ? [own.message, own.stack ?? ''] : String(own),
  );
  if (texts.every((text) => redact(text) === text)) return error;
  const cause = typeof error.cause === 'string' ? redact(error.cause) : undefined;
  return new TroupeError(isTroupeError(error) ? error.code : 'job', redact(error.message), { cause });
}
