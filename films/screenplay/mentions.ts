// Finds where a screenplay's action names each part.

import { type Element, isShouted } from './screenplay.js';
import type { Speaker } from './speakers.js';

const SENTENCE_END =
  /(?<=[.!?]["”]?)(?<!\b(?:\p{Lu}|D[Rr]|M[Rr][Ss]?|M[Ss]|S[Tt]|[JS][Rr]|Sgt|SGT|Lt|LT|Det|DET|Prof|PROF)\.) (?=\P{Ll})/u;
const WORD = String.raw`(?:(?:D[Rr]|M[Rr][Ss]?|M[Ss]|SGT|LT|DET|PROF)\.|(?:Ma?c|D[ei])?\p{Lu}[\p{Lu}\p{M}'-]*\p{Lu}|\p{Lu}\.|#?\d\b)(?![\p{L}\p{M}])`;
/** A run of words in capitals, or else of words that start with one. */
const NAME = new RegExp(
  String.raw`(?<![\p{L}'])(?:(?!#?\d|AGED? \d)(${WORD}(?: ${WORD})*)|(?:(?:Dr|Mrs?|Ms)\. )?\p{Lu}[\p{L}\p{M}'-]+(?: \p{Lu}\p{Ll}[\p{L}\p{M}'-]*)*)`,
  'gu',
);
/** After these words, it is the sentence before that tells of the part. */
const NAMING = /^(?:(?:Her|His) name is|This is|Meet) $/;
/** These name a part only if they stand alone, as `WOMAN` is not `BEAUTIFUL YOUNG WOMAN`. */
const COMMON = /^(?:MAN|WOMAN|BOY|GIRL|KID|SON|VOICE|STUDENT)$/;

export interface Mention {
  /** The place of its paragraph among the elements. */
  readonly at: number;
  readonly sentence: string;
  /** The sentence's text between this and the names around it. */
  readonly before: string;
  readonly after: string;
  /** The sentences that follow, up to one with another name. */
  readonly following: readonly string[];
  readonly isInCapitals: boolean;
  /** Whether the sentence names no other part. */
  readonly isAlone: boolean;
}

interface Named {
  readonly speaker: Speaker;
  readonly words: readonly string[];
}

/** The part with most of the name's words, or else the one whose first name it is. */
function speakerCalled(name: string, byWord: ReadonlyMap<string, readonly Named[]>): Speaker | undefined {
  const words = name.toUpperCase().split(' ');
  const near = words.flatMap((word) => byWord.get(word) ?? []);
  const within = near.filter(
    (own) => own.words.every((word) => words.includes(word)) && (words.length === 1 || !COMMON.test(own.speaker.key)),
  );
  const longer =
    words.length === 1 && !/^(?:YOUNG|OLD|LITTLE|SOME)$/.test(words[0])
      ? near.filter((own) => own.words[0] === words[0])
      : [];
  return (within.sort((a, b) => b.words.length - a.words.length)[0] ?? (longer.length === 1 ? longer[0] : undefined))
    ?.speaker;
}

export function mentionsOf(elements: readonly Element[], speakers: readonly Speaker[]): Map<Speaker, Mention[]> {
  const byWord = new Map<string, Named[]>();
  for (const speaker of speakers) {
    const named = { speaker, words: speaker.key.split(' ') };
    for (const word of new Set(named.words)) if (!byWord.get(word)?.push(named)) byWord.set(word, [named]);
  }
  const mentions = new Map(speakers.map((speaker): [Speaker, Mention[]] => [speaker, []]));
  let following: string[] = [];
  for (const [at, { kind, text }] of elements.entries()) {
    if (kind !== 'action' || isShouted(text)) {
      following = [];
      continue;
    }
    const sentences = text.split(SENTENCE_END);
    for (const [number, sentence] of sentences.entries()) {
      const names = [...sentence.matchAll(NAME)]
        .map((match) => ({
          speaker: speakerCalled(match[0], byWord),
          start: match.index,
          end: match.index + match[0].length,
          isInCapitals: match[1] !== undefined,
        }))
        .filter(({ speaker, isInCapitals }) => speaker ?? isInCapitals);
      const parts = new Set(names.flatMap(({ speaker }) => speaker ?? []));
      if (parts.size === 0) following.push(sentence);
      else following = [];
      for (const [place, { speaker, start, end, isInCapitals }] of names.entries()) {
        const [before, after] = [
          sentence.slice(names[place - 1]?.end, start),
          sentence.slice(end, names[place + 1]?.start),
        ];
        const earlier =
          place === 0 && number > 0 && NAMING.test(before) && /^\.?\s*$/.test(after) && sentences[number - 1];
        const told = earlier ? { sentence: `${earlier} ${sentence}`, after: `, ${earlier}` } : { sentence, after };
        if (speaker)
          mentions.get(speaker)?.push({ at, ...told, before, following, isInCapitals, isAlone: parts.size === 1 });
      }
    }
  }
  return mentions;
}
