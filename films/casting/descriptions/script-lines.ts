// Descriptions that are a screenplay's lines of action.

import type { Role } from '../query.js';

const MIN_SENTENCE_WORDS = 8;

/** Whether a description names its character: in capitals, in a whole sentence, or with an age in brackets. */
export function isScriptLine({ name = '', description = '' }: Role): boolean {
  const names = name.toUpperCase().split(' ');
  const isSentence = description.split(' ').length >= MIN_SENTENCE_WORDS || /\(\d/.test(description);
  return (description.match(/\p{Lu}[\p{L}\p{M}]+/gu) ?? []).some(
    (word) => !/^the$/i.test(word) && names.includes(isSentence ? word.toUpperCase() : word),
  );
}

/** The names of a film's own characters, and a screenplay's words in capitals, would match other films by chance. */
export function withoutNames(description: string | undefined, roles: readonly Role[]): string | undefined {
  const names = new Set(roles.flatMap(({ name = '' }) => name.toUpperCase().split(' ')));
  const isName = (word: string): boolean => word === word.toUpperCase() || names.has(word.toUpperCase());
  return description?.replace(/\p{Lu}[\p{L}\p{M}]+/gu, (word) => (isName(word) ? '' : word)).trim();
}
