// Reads the line above a speech.

import { tidied } from './screenplay.js';

const MAX_WORDS = 6;
const DIRECTION =
  /^(?:(?:ANGLE|CLOSE|CLOSE-UP|WIDE|BACK|SMASH|MATCH|JUMP|END|TITLE) (?:ON|TO|OF|UP|CUT|SHOT|CARD|OVER)|CUT|FADE|DISSOLVE|INSERT|INTERCUT|MONTAGE|FLASHBACK|SUPER|POV|ON|(?:MOMENTS )?LATER|THE END|CONTINUED|OMITTED)\b/;
/** A name may end with the point of an abbreviation, and a sentence with any other. */
const SENTENCE_END = /[:!?,;…]$|--$|(?<!\b(?:\p{Lu}|JR|SR|DR|MR|MRS|ST))\.$/u;
const BARE_EXTENSION = / (?:V\.?O\.?|O\.[SC]\.?|CONT'?D\.?)$/i;
const UNSEEN = /\bV\.? ?[O0]\b|voice.?over|filtered|\b(?:on|over) (?:the )?(?:phone|radio|intercom|speaker)|за кадром/i;

export interface Cue {
  readonly name: string;
  /** Whether the speaker is heard and not seen. */
  readonly isUnseen: boolean;
}

export function cueOf(line: string): Cue {
  const text = tidied(line);
  let name = text.replace(/\(.*|[\^*]/g, '').trim();
  while (BARE_EXTENSION.test(name)) name = name.replace(BARE_EXTENSION, '');
  const rest = text.slice(name.length);
  return { name, isUnseen: UNSEEN.test(rest) };
}

/** False for a line in capitals that is a direction or a shout. */
export function mayBeName(name: string): boolean {
  return (
    /\p{L}/u.test(name) && name.split(' ').length <= MAX_WORDS && !DIRECTION.test(name) && !SENTENCE_END.test(name)
  );
}
