// Reads a part's age and gender from the words around its name. It knows English, and an age in brackets in any language.

import type { Mention } from './mentions.js';

export type Ages = readonly [number, number];

const UNITS =
  'one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen'.split(
    ' ',
  );
const TENS = 'twent thirt fort fift sixt sevent eight ninet'.split(' ');
const NUMBER = String.raw`(?:\d{1,2}|(?:${TENS.join('|')})(?:ies|y(?:-(?:${UNITS.slice(0, 9).join('|')}))?)|${UNITS.toReversed().join('|')})`;
const AGE = String.raw`(?:(early|mid|late)[ -])?(${NUMBER}|teens)('?s|-?ish|-?something)?(?:(?:-| to )(\d{1,2})('?s)?)?`;
const LEAD_IN = `(?:(?:now|also|aged?|about|around|barely|just|only|maybe|in (?:his|her|their)|[mf],|(?:fe)?male,) )*`;
/** A number that is followed by anything else counts something. */
const ENDING = String.raw`(?=\s*(?:$|[,.;)]|--|—|(?:and|but|with|now|years?[ -]old)\b))(?![.,]\d)`;
const AGE_AFTER = new RegExp(String.raw`^(?:\s*\(|, | is | -- | — | (?=in |aged? ))${LEAD_IN}${AGE}${ENDING}`, 'i');
const AGE_IN_PHRASE = new RegExp(
  String.raw`^(?:\s*\(|, | is | -- )[^.;]{0,60}?(?:\bin (?:his|her|their) |, (?=\d|early|mid|late))${AGE}(?:${ENDING}|(?<=0'?s|ties))`,
  'i',
);
const YEARS_OLD = new RegExp(String.raw`\b(${NUMBER})[ -]years?[ -]old`, 'i');
const PART_OF_DECADE: Readonly<Record<string, Ages>> = { early: [0, 3], mid: [3, 7], late: [6, 9], '': [0, 9] };

const NOUNS = {
  male: 'man men boy guy gentleman lad father dad son brother husband uncle grandfather grandpa grandson nephew boyfriend groom king prince lord sir mr mister priest monk widower waiter (?:police|fire|sales|business|fisher|gun|post|door|fore)man',
  female:
    'woman girl lady mother mom mum daughter sister wife aunt grandmother grandma granddaughter niece girlfriend bride queen princess mrs ms miss madam nun widow waitress actress hostess \\w+woman',
};
const [MALE, FEMALE] = [NOUNS.male, NOUNS.female].map((nouns) => nouns.replaceAll(' ', '|'));
const NOUN = `(?:(${FEMALE})|${MALE})`;
const IN_NAME = new RegExp(`\\b${NOUN}\\b(?!'S (?!VOICE))`, 'i');
const NOUN_BEFORE = new RegExp(`\\b${NOUN},? (?:named |called )?$`, 'i');
const NOUN_AFTER = new RegExp(
  `^(?: ?\\([^)]*\\))?(?:,[^,]{1,12})?(?:,| is| --) (?:an?|the|his|her|their|\\S+'s) (?:[\\w-]+,? ){0,4}?${NOUN}\\b(?!')`,
  'i',
);

function numberOf(text: string): number {
  const [first, unit] = text.toLowerCase().split('-');
  if (/^\d/.test(first)) return Number(first);
  if (UNITS.includes(first)) return UNITS.indexOf(first) + 1;
  return 10 * (TENS.findIndex((stem) => first.startsWith(stem)) + 2) + UNITS.indexOf(unit) + 1;
}

export function agesIn({ before, after }: Pick<Mention, 'before' | 'after'>): Ages | undefined {
  const found = AGE_AFTER.exec(after) ?? AGE_IN_PHRASE.exec(after);
  if (found === null) {
    // As in "his 7 year-old son, TOM" and "TOM, a 7 year-old".
    const near = [/[^,;]{0,40},? $/.exec(before), /^(?:,| is| ?\() ?[^,;]{0,30}/.exec(after)];
    const years = near.map((words) => YEARS_OLD.exec(words?.[0] ?? '')?.[1]).find(Boolean);
    return years === undefined ? undefined : [numberOf(years), numberOf(years)];
  }
  const [, part = '', number, plural, upTo, upToPlural] = found;
  if (number.toLowerCase() === 'teens') return { early: [13, 15] as const, late: [17, 19] as const }[part] ?? [13, 19];
  const age = numberOf(number);
  if (upTo !== undefined && Number(upTo) > age) return [age, Number(upTo) + (upToPlural ? 9 : 0)];
  if (/ish/i.test(plural ?? '')) return [age - 3, age + 3];
  const [from, to] = plural || /ies$/i.test(number) ? PART_OF_DECADE[part.toLowerCase()] : [0, 0];
  return [age + from, age + to];
}

/** Null unless the evidence for one gender is over twice that for the other. */
export function genderOf(name: string, mentions: readonly Mention[]): 'male' | 'female' | null {
  const votes = { male: 0, female: 0 };
  const vote = (found: RegExpExecArray | null, weight: number): void => {
    if (found) votes[found[1] ? 'female' : 'male'] += weight;
  };
  vote(IN_NAME.exec(name), 100);
  for (const { before, after, following, isAlone } of mentions) {
    vote(NOUN_BEFORE.exec(before) ?? NOUN_AFTER.exec(after) ?? /^ ?\((?:(f|female)|m|male)[,)]/i.exec(after), 5);
    // "Her" alone may be someone else, as in "Tom kisses her".
    vote(
      /\b(?:(she|herself|her (?!(?:an?|the|to|in|on|up|off|out|down|with|and|as|at|back|away|for|from|into)\b)\w)|(?:he|his|himself)\b)/i.exec(
        // In "TOM, her partner", it is someone else too.
        after.replace(/^(?: ?\([^)]*\))?, (?:his|her)\b/i, ''),
      ),
      isAlone ? 1 : 0.5,
    );
    if (isAlone) vote(/^(?:(She|Her)|He|His)\b/.exec(following[0] ?? ''), 2);
  }
  return votes.male > 2 * votes.female ? 'male' : votes.female > 2 * votes.male ? 'female' : null;
}
