// Gives each speech to a part.

import { cueOf } from './cues.js';
import type { Element } from './screenplay.js';

const GROUP =
  /^(?:VARIOUS|SEVERAL|OTHER \S+S$)|(?:^| )(?:ALL|BOTH|EVERYONE|EVERYBODY|TOGETHER|CROWD|MOB|AUDIENCE|CHORUS|CHOIR|CLASS|GROUP|CONGREGATION|PEOPLE|\S*FOLK|MEN|WOMEN|CHILDREN|(?:OTHER|VOICE|KID|BOY|GIRL|GUEST|STUDENT|SOLDIER|REPORTER|VILLAGER|FAN|COP|GUARD|PASSENGER)S)$/;
const THING =
  /^(?:\S+ )?(?:PRINTER|COPIER|FAX|SCREEN|MONITOR|DISPLAY|SIGN|TEXT|SUBTITLES?|CAPTION|ALARM|CLOCK|DOORBELL|TOASTER|MICROWAVE|JUKEBOX)$/;
/** Someone is heard through these. */
const HEARD =
  /(?:^| )(?:VOICE|NARRATOR|INTERCOM|RADIO|TV|TELEVISION|PHONE|TELEPHONE|LOUDSPEAKER|P\.?A\.?|COMPUTER|GPS|VOICEMAIL|ANSWERING MACHINE)(?: #?\d+)?$/;

export interface Speech {
  /** Its place among the elements. */
  readonly at: number;
  readonly words: number;
  readonly isUnseen: boolean;
}

export interface Speaker {
  /** In capitals, with no article. */
  readonly key: string;
  /** Its cues' names, with how often each stands. */
  readonly spellings: Map<string, number>;
  readonly speeches: Speech[];
}

function keyOf(name: string): string {
  return name.toUpperCase().replace(/^(?:AN?|THE) (?=\S)/, '');
}

/** The parts that a cue stands for. A younger or older self is a part of its own, as another actor plays it. */
function keysOf(key: string, known: ReadonlySet<string>): string[] {
  const same = key.replace(/^(?:ADULT|GROWN-UP) |'S? VOICE$/, '');
  if (same !== key && known.has(same) && !/^(?:MAN|WOMAN|BOY|GIRL)$/.test(same)) return [same];
  const several = key.split(/ (?:AND|&|И) |, | ?\/ ?/);
  return several.length > 1 && several.every((own) => known.has(own)) ? several : [key];
}

export function speakersOf(elements: readonly Element[]): Speaker[] {
  const known = new Set(
    elements.flatMap((element) => (element.kind === 'speech' ? keyOf(cueOf(element.cue).name) : [])),
  );
  const speakers = new Map<string, Speaker>();
  for (const [at, element] of elements.entries()) {
    if (element.kind !== 'speech') continue;
    const { name, isUnseen } = cueOf(element.cue);
    const keys = name === '' ? [] : keysOf(keyOf(name), known);
    const words = element.text.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}']*/gu)?.length ?? 0;
    for (const key of keys) {
      const speaker = speakers.get(key) ?? { key, spellings: new Map<string, number>(), speeches: [] };
      speakers.set(key, speaker);
      speaker.speeches.push({ at, words, isUnseen: isUnseen || HEARD.test(name.toUpperCase()) });
      if (keys.length === 1) speaker.spellings.set(name, (speaker.spellings.get(name) ?? 0) + 1);
    }
  }
  return [...speakers.values()];
}

export function isCastable({ key }: Speaker): boolean {
  return !GROUP.test(key) && !THING.test(key);
}
