// Arguments and answers as they are saved. See docs/formats.md.

import { hash } from 'node:crypto';
import { formatBytes, MIB } from '../../base/limits.js';
import { ByteWriter } from '../../data/codec/byte-writer.js';
import { writeJson } from '../../data/codec/json.js';

/** Escaped once more, an answer must fit in one of gRPC's messages. */
const MAX_ANSWER_BYTES = 8 * MIB;
/** 162 bits, in base64. */
const KEY_LENGTH = 27;

let scratch = new ByteWriter();

function jsonOf(value: unknown): string {
  if (scratch.bytes.length > MIB) scratch = new ByteWriter();
  scratch.length = 0;
  writeJson(scratch, value);
  return scratch.bytes.toString('utf8', 0, scratch.length);
}

/** With members in order of their names, as objects that differ only in that order are equal. */
function canonical(parsed: unknown): string {
  if (typeof parsed !== 'object' || parsed === null) return JSON.stringify(parsed);
  if (Array.isArray(parsed)) return `[${parsed.map(canonical)}]`;
  const members = Object.entries(parsed).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${canonical(member)}`)}}`;
}

/** Throws if the argument is not a value. */
export function keyOf(service: string, argument: unknown): string {
  const json = typeof argument === 'string' ? JSON.stringify(argument) : canonical(JSON.parse(jsonOf(argument)));
  return hash('sha256', `[${JSON.stringify(service)},${json}]`, 'base64url').slice(0, KEY_LENGTH);
}

/** Throws if the answer cannot be saved. */
export function answerJsonOf(answer: unknown): string {
  const json = jsonOf(answer);
  if (scratch.length > MAX_ANSWER_BYTES) throw new RangeError(`it is over ${formatBytes(MAX_ANSWER_BYTES)} as JSON`);
  return json;
}
