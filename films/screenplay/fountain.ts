import { Lexer } from 'fountain-js';
import { cueOf, mayBeName } from './cues.js';
import { type Element, type Screenplay, tidied, withoutParentheticals } from './screenplay.js';

const NOTES = /\[\[(?:(?!\[\[|\]\]).)*\]\]/gs;
const TITLE_PAGE = /^(?:[a-z][a-z ]{1,20}:.*\n(?:(?: {3}|\t).*\n)*)+(?=\s*\n)/i;
/** Such as `HE RUNS` or `THE DOOR BURSTS OPEN`. */
const CLAUSE =
  /^(?:HE|SHE|THEY|WE|IT) \p{L}|^(?:THE|AN?) \S+ \p{L}+[^S' ]S\b|^\S+ \p{L}+[^S' ]S (?:THE|AN?|HIS|HER|OPEN|IN|OUT|UP|DOWN)\b/u;

function plain(text: string): string {
  return tidied(text.replace(/\\([*_])|[*_]/g, '$1'));
}

/** The library takes any line without a to z for a name, so also one of small letters in another script. */
function isCue(line: string): boolean {
  const { name } = cueOf(line);
  const wasForced = /[a-z]/.test(name);
  return wasForced || (!/\p{Ll}/u.test(name) && mayBeName(name) && !CLAUSE.test(name));
}

export function parseFountain(given: string): Screenplay {
  const source = `${given.replace(/\r\n?/g, '\n').replace(NOTES, '').trimStart()}\n\n`;
  // The library knows only some of a title page's keys. A transition is no key.
  const [titlePage = ''] = /^[^\n:]*\p{Ll}[^\n:]*:|^TITLE:/u.test(source) ? (TITLE_PAGE.exec(source) ?? []) : [];
  const field = (key: string): string | null =>
    plain(new RegExp(`^(?:${key}):(.*\\n(?:[ \\t].*\\n)*)`, 'im').exec(titlePage)?.[1] ?? '') || null;
  const elements: Element[] = [];
  let speech: string[] | undefined;
  for (const { type, text = '' } of Lexer.tokenize(source.slice(titlePage.length))[1]) {
    if (type === 'character') speech = [text];
    else if (type === 'dialogue_end' && speech) {
      const [cue, ...lines] = speech.map(plain);
      if (isCue(cue)) elements.push({ kind: 'speech', cue, text: withoutParentheticals(lines.join(' ')) });
      else for (const line of [cue, lines.join(' ')]) elements.push({ kind: 'action', text: line });
      speech = undefined;
    } else if (speech) speech.push(text);
    else if (type === 'scene_heading') elements.push({ kind: 'heading', text: plain(text) });
    else if (type === 'action' || type === 'centered') elements.push({ kind: 'action', text: plain(text) });
  }
  return { title: field('title'), logline: field('logline|synopsis'), elements };
}
