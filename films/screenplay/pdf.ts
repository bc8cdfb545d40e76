// Finds a screenplay's elements by where its lines stand on the page.

import { TroupeError } from '../../framework/base/errors.js';
import { cueOf, mayBeName } from './cues.js';
import { type Line, pagesOf } from './pdf-lines.js';
import { type Element, isShouted, type Screenplay, tidied, withoutParentheticals } from './screenplay.js';

/** Page and scene numbers, and marks of revision and of continued scenes. */
const NUMBER = /^(?:[A-Z]?\d+[A-Z]*\.?|\*+)$/;
const CONTINUED = /^(?:\d+[A-Z]* )?\(?CONTINUED\)?:?(?: \(\d+\))?(?: \d+[A-Z]*)?$/;
const MORE = /^\(MORE\)$/i;
/** In points. */
const [INDENT, HEADER] = [20, 58];
/** A PDF with fewer letters than this for each page is pictures of pages. */
const MIN_LETTERS_A_PAGE = 20;

/** Lines with no blank one between them. */
type Block = Line[];

/** Where action starts: the leftmost place at which many lines do. */
function marginOf(lines: readonly Line[]): number {
  const starts = lines.filter(({ text }) => !NUMBER.test(text)).map(({ x }) => x);
  return starts.sort((a, b) => a - b)[Math.floor(starts.length / 25)] ?? 0;
}

/** In dual dialogue, two blocks stand side by side. */
function blocksOf(lines: readonly Line[]): Block[] {
  const blocks: Block[] = [];
  for (const line of lines) {
    const isJustAbove = (block: Block): boolean => {
      const drop = line.y - block[block.length - 1].y;
      return drop > 0 && drop < 1.6 * line.height;
    };
    const distance = (block: Block): number => Math.abs(block[0].x - line.x);
    const [above] = blocks
      .slice(-2)
      .filter(isJustAbove)
      .sort((a, b) => distance(a) - distance(b));
    const beside = blocks.at(-1)?.at(-1)?.y === line.y;
    if (above) above.push(line);
    else if (beside && !isShouted(cueOf(line.text).name)) blocks[blocks.length - 1].push(line);
    else blocks.push([line]);
  }
  return blocks;
}

function textOf(lines: readonly Line[]): string {
  return tidied(lines.map(({ text }) => (/\p{L}-$/u.test(text) ? text : `${text} `)).join(''));
}

function isCentred(block: Block): boolean {
  const [first, ...others] = block.map(({ x, end }) => (x + end) / 2);
  return block.every(({ text }) => isShouted(text)) && others.every((centre) => Math.abs(centre - first) < 2);
}

/** A cue stands to the right of its speech. Its name may have small letters, as McCLANE has. */
function isSpeech(block: Block, margin: number): boolean {
  const [{ x, text }, ...lines] = block;
  const { name } = cueOf(text);
  const isName = mayBeName(name) && (isShouted(name) || /\p{Lu}{2}/u.test(name.split(' ').at(-1) as string));
  return isName && x > margin + 2 * INDENT && lines.some((line) => line.x < x - INDENT / 2) && !isCentred(block);
}

/** Joins a speech that a page's end or a blank line has cut in two. */
function joinSpeeches(pages: readonly Block[][], margin: number): Block[] {
  const joined: Block[] = [];
  for (const blocks of pages)
    for (const [place, block] of blocks.entries()) {
      const last = joined.at(-1) ?? [];
      const [first, ...rest] = block;
      const isCutOff = MORE.test(last.at(-1)?.text ?? '');
      const isInSpeech = last.length > 0 && isSpeech(last, margin);
      const isIndented = first.x > margin + INDENT && !isSpeech(block, margin);
      const lostItsCue = place === 0 && last.length === 1 && isSpeech([...last, ...block], margin);
      const isAligned = last.slice(1).some(({ x }) => Math.abs(x - first.x) < 2) || first.text.startsWith('(');
      if (isCutOff && cueOf(first.text).name === cueOf(last[0].text).name) last.push(...rest);
      else if (isIndented && (lostItsCue || (isInSpeech && isAligned))) last.push(...block);
      else joined.push(block);
    }
  return joined;
}

export async function parsePdf(bytes: Uint8Array): Promise<Screenplay> {
  const pages = await pagesOf(bytes);
  const all = pages.flat();
  if (all.reduce((count, { text }) => count + text.length, 0) < MIN_LETTERS_A_PAGE * pages.length)
    throw new TroupeError(
      'data',
      'the PDF has no text, as a scan has none; export it from a screenwriting program, or run OCR on it',
    );
  const margin = marginOf(all);
  const isFurniture = ({ x, y, text }: Line, page: readonly Line[]): boolean => {
    const isNumber = NUMBER.test(text);
    const isInHeader = y < HEADER && page.some((other) => other.y === y && NUMBER.test(other.text));
    return isInHeader || CONTINUED.test(text) || (isNumber && (x < margin - 2 || x > margin + 380));
  };
  const blocks = pages.map((page) => blocksOf(page.filter((line) => !isFurniture(line, page))));
  const [first] = blocks;
  const hasTitlePage =
    first.length > 0 && first[0][0].x > margin + INDENT && !first.some((block) => isSpeech(block, margin));
  const elements = joinSpeeches(blocks.slice(hasTitlePage ? 1 : 0), margin).map(
    (block): Element =>
      isSpeech(block, margin)
        ? { kind: 'speech', cue: block[0].text, text: withoutParentheticals(textOf(block.slice(1))) }
        : { kind: 'action', text: textOf(block) },
  );
  return { title: hasTitlePage ? textOf(first[0]) : null, logline: null, elements };
}
