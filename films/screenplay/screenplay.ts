// A screenplay as each of its formats gives it.

const SLUGLINE = /^(?:\d+[A-Z]*\.? )?(?:INT|EXT|EST|I\/E|INN?EN|AUSSEN|ИНТ|НАТ|ЭКСТ)[./ ]/u;

export type Element =
  | { readonly kind: 'heading' | 'action'; readonly text: string }
  /** `cue` is as written, and `text` has no parentheticals. */
  | { readonly kind: 'speech'; readonly cue: string; readonly text: string };

export interface Screenplay {
  readonly title: string | null;
  readonly logline: string | null;
  readonly elements: readonly Element[];
}

/** With single spaces and plain apostrophes, so that the formats agree. */
export function tidied(text: string): string {
  return text
    .normalize('NFC')
    .replace(/[‘’]/g, "'")
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

export function withoutParentheticals(dialogue: string): string {
  return tidied(dialogue.replace(/\([^()]*\)/g, ' '));
}

/** Whether text has letters, and only capitals. */
export function isShouted(text: string): boolean {
  return /\p{Lu}/u.test(text) && !/\p{Ll}/u.test(text);
}

/**
 * The number of each element's scene. A PDF does not show which lines are headings, so the usual forms decide in every
 * format, if the script has them.
 */
export function scenesOf(elements: readonly Element[]): number[] {
  const isSlugline = ({ kind, text }: Element): boolean =>
    kind !== 'speech' && SLUGLINE.test(kind === 'heading' ? text.toUpperCase() : text);
  const isHeading = elements.some(isSlugline) ? isSlugline : ({ kind }: Element): boolean => kind === 'heading';
  let scene = 0;
  return elements.map((element) => (isHeading(element) ? ++scene : scene));
}
