// Finds what a plot says of its characters. It knows English.

const SENTENCE_END =
  /(?<=[.!?]["”]?)(?<!\b(?:\p{Lu}|Dr|Mrs?|Ms|St|[JS]r|Sgt|Lt|Det|Prof|Capt|Col|Gen|vs)\.)\s+(?=\P{Ll})/u;
const CAPITALISED = /\p{Lu}[\p{L}\p{M}]{2,}/gu;
/** Words of a character's name that do not tell them from others. */
const NOT_NAMES = new Set(
  `The And Mrs Miss Sir Young Old Little Big Man Woman Boy Girl Self Himself Herself Doctor Professor Captain Sergeant
   Lieutenant Colonel General Major Officer Detective Inspector Agent Father Mother Sister Brother Uncle Aunt King Queen
   Prince Princess Lord Lady President Police New American`.split(/\s+/),
);

const FEMALE =
  'woman|girl|lady|mother|mom|daughter|sister|wife|housewife|widow|bride|nun|queen|nanny|maid|\\w+woman|actress|duchess|governess|heiress|hostess|mistress|princess|seamstress|waitress';
const MALE =
  'man|boy|guy|father|dad|son|brother|husband|widower|priest|monk|king|prince|duke|playboy|cowboy|\\w{3,}man';
const ANYONE =
  'cop|thief|child|kid|teen|spy|nurse|chef|pilot|sheriff|detective|attorney|criminal|convict|orphan|assassin';
const GENDERED = new RegExp(`^(?:(${FEMALE})|${MALE})$`, 'i');
/** Endings such as those of "teacher" and "student" mostly make a word for a person. The exceptions are common in plots. */
const PERSON = new RegExp(
  `^(?!(?:murder|disaster|encounter|letter|thriller|horror|mirror|monster|computer|summer|winter|number|order|` +
    `accident|incident|event|experiment|apartment|account|heist|restaurant|plant|government)$)(?:${ANYONE}|\\w{2,}(?:er|or|ist|ant|ent|ian))$`,
  'i',
);
/** An opening such as "In 1943,", or a name before its apposition, and then the article of a subject. */
const OPENING = /^(?:[^,.]{1,100}, )?(?:an?|the) /i;
/** A subject's head is the word before the first of these: a preposition, a relative word, or what looks like a verb. */
const AFTER_HEAD =
  /^(?:who|whose|whom|that|named|called|from|in|into|at|on|of|by|about|between|with|and|to|for|is|has|must|can|will|was|\w+ing|\w*[^\Wsui]s|\w+ly)$/;
const MAX_SUBJECT_WORDS = 8;

export function sentencesOf(text: string): string[] {
  return text
    .split(SENTENCE_END)
    .map((sentence) => sentence.trim())
    .filter((sentence) => /\p{L}/u.test(sentence));
}

/** For each of a film's characters, the sentences with a word of their name that no other's name has. */
export function sentencesByName(plot: string, names: readonly string[]): string[][] {
  const owners = new Map<string, number>();
  for (const [owner, name] of names.entries())
    for (const word of name.match(CAPITALISED) ?? [])
      if (!NOT_NAMES.has(word)) owners.set(word, (owners.get(word) ?? owner) === owner ? owner : -1);
  const found = names.map((): string[] => []);
  for (const sentence of owners.size > 0 ? sentencesOf(plot) : [])
    for (const owner of new Set(sentence.match(CAPITALISED)?.map((word) => owners.get(word) ?? -1)))
      if (owner !== -1) found[owner].push(sentence);
  return found;
}

export interface Subject {
  /** Such as "a weary detective". */
  readonly text: string;
  /** Undefined if the plot does not say. */
  readonly isFemale: boolean | undefined;
}

/** The one person whom a plot opens with, if it does. */
export function subjectOf(plot: string): Subject | undefined {
  const opening = /^an? /i.exec(plot) ?? OPENING.exec(plot);
  if (!opening) return undefined;
  const rest = plot.slice(opening[0].length, opening[0].length + 300);
  const words = rest.split(' ', MAX_SUBJECT_WORDS + 1);
  const bare = words.map((word) => word.replace(/[,.;:]$/, ''));
  const isHead = (word: string): boolean => GENDERED.test(word) || PERSON.test(word);
  // Until a word for a person has come, one such as "struggling" or "elderly" is an adjective.
  const end = words.findIndex(
    (word, n) =>
      n > 0 &&
      (isHead(bare[n - 1])
        ? bare[n - 1] !== words[n - 1] || AFTER_HEAD.test(bare[n])
        : AFTER_HEAD.test(word) && !/(?:ing|ly)$|^and$/.test(word)),
  );
  if (end === -1 || !isHead(bare[end - 1])) return undefined;
  const gender =
    GENDERED.exec(bare[end - 1]) ?? /\b(?:(she|her|herself)|he|his|him|himself)\b/i.exec(sentencesOf(rest)[0]);
  const article = opening[0].trim().split(' ').at(-1)?.toLowerCase();
  return {
    text: [article, ...words.slice(0, end - 1), bare[end - 1]].join(' '),
    isFemale: gender ? !!gender[1] : undefined,
  };
}
