// A screenplay's speaking parts.

import { type Mention, mentionsOf } from './mentions.js';
import { type Screenplay, scenesOf } from './screenplay.js';
import { isCastable, type Speaker, speakersOf } from './speakers.js';
import { type Ages, agesIn, genderOf } from './traits.js';

const MAX_DESCRIPTION_LENGTH = 300;
/** A third part is a lead too if it has this share of the second's words. */
const THIRD_LEAD = 0.7;
const OLDEST_CHILD = 12;

/** Null stands for what the script does not say. */
export interface ScriptRole {
  readonly name: string;
  /** Other cues for the same part. */
  readonly aliases: readonly string[];
  readonly speeches: number;
  readonly words: number;
  /** Those in which the part speaks. */
  readonly scenes: number;
  readonly gender: 'male' | 'female' | null;
  /** The age at which the part says most. */
  readonly ages: Ages | null;
  readonly otherAges: readonly Ages[];
  readonly billing: 'lead' | 'supporting';
  /** The lines that introduce the part. */
  readonly description: string | null;
  /** Whether it is only ever heard. */
  readonly voice: boolean;
}

export interface Breakdown {
  readonly title: string | null;
  /** Most words first. */
  readonly roles: readonly ScriptRole[];
  /** Crowds and things that have lines. */
  readonly notCast: readonly Pick<ScriptRole, 'name' | 'speeches'>[];
}

function wordsOf({ speeches }: Pick<Speaker, 'speeches'>): number {
  return speeches.reduce((total, { words }) => total + words, 0);
}

function namesOf({ key, spellings }: Speaker): string[] {
  const names = [...spellings].sort(
    (a, b) => Number(b[0].toUpperCase() === key) - Number(a[0].toUpperCase() === key) || b[1] - a[1],
  );
  return names.map(([name]) => name);
}

/**
 * Each age holds from its mention until the next, but a child's that follows an adult's is a flashback, and ends with
 * its scene. The one with the most words comes first.
 */
function agesOf({ speeches }: Speaker, mentions: readonly Mention[], scenes: readonly number[]): Ages[] {
  let hasGrown = false;
  const stated = mentions.flatMap((mention) => {
    const ages = agesIn(mention);
    if (ages === undefined) return [];
    hasGrown ||= ages[1] > OLDEST_CHILD;
    return { at: mention.at, ages, isFlashback: hasGrown && ages[1] <= OLDEST_CHILD };
  });
  const totals = new Map(stated.map(({ ages }) => [ages.join(), { ages, words: 0 }]));
  for (const { at, words } of stated.length > 0 ? speeches : []) {
    const { ages } =
      stated.findLast((own) => own.at < at && (!own.isFlashback || scenes[own.at] === scenes[at])) ?? stated[0];
    (totals.get(ages.join()) as { words: number }).words += words;
  }
  return [...totals.values()].sort((a, b) => b.words - a.words).map(({ ages }) => ages);
}

function descriptionOf(mentions: readonly Mention[], ages: Ages | undefined): string | null {
  const atThatAge = ages && mentions.find((mention) => agesIn(mention)?.join() === ages.join());
  const first = atThatAge ?? mentions.find(({ isInCapitals }) => isInCapitals) ?? mentions.at(0);
  if (first === undefined) return null;
  const about = first.following
    .slice(0, 1)
    .filter((sentence) => first.isAlone && /^(?:S?[Hh]e|His|Her)\b/.test(sentence));
  const text = [first.sentence, ...about].join(' ');
  return text.length > MAX_DESCRIPTION_LENGTH
    ? `${text.slice(0, MAX_DESCRIPTION_LENGTH).replace(/\s\S*$/, '')}…`
    : text;
}

export function breakdownOf({ title, elements }: Screenplay): Breakdown {
  const speakers = speakersOf(elements).sort((a, b) => wordsOf(b) - wordsOf(a));
  const parts = speakers.filter(isCastable);
  const mentions = mentionsOf(elements, parts);
  const genders = new Map(parts.map((part) => [part.key, genderOf(part.key, mentions.get(part) ?? [])]));
  const scenes = scenesOf(elements);
  const roles = parts.map((part, place): ScriptRole => {
    const own = mentions.get(part) ?? [];
    const [name, ...aliases] = namesOf(part);
    const [ages, ...otherAges] = agesOf(part, own, scenes);
    const isLead = place < 2 || (place === 2 && wordsOf(part) >= THIRD_LEAD * wordsOf(parts[1]));
    const self = part.key.replace(/^(?:YOUNG|YOUNGER|OLD|OLDER|TEEN|TEENAGE|LITTLE) /, '');
    return {
      name,
      aliases,
      speeches: part.speeches.length,
      words: wordsOf(part),
      scenes: new Set(part.speeches.map(({ at }) => scenes[at])).size,
      gender: genders.get(self) ?? genders.get(part.key) ?? null,
      ages: ages ?? null,
      otherAges,
      billing: isLead ? 'lead' : 'supporting',
      description: descriptionOf(own, ages),
      voice: part.speeches.every(({ isUnseen }) => isUnseen),
    };
  });
  const notCast = speakers.filter((speaker) => !isCastable(speaker));
  return {
    title,
    roles,
    notCast: notCast.map((speaker) => ({ name: namesOf(speaker)[0], speeches: speaker.speeches.length })),
  };
}
