// `task.line` needs the line at which each split starts. Counting them is a pass over the input, so a job pays for it
// only if its code may read the line.

import { functionsOf, type JobDefinition } from '../api/definition.js';
import { countLineEnds } from '../formats/text/line-numbers.js';
import { readerOf, recordStartFrom } from '../formats/text/record-start.js';
import { type InputFile, isSequential, isText, type LineMark, rangesOf } from '../plan/input-file.js';
import type { TaggedFile } from '../plan/plan.js';
import { bytesOf } from '../storage/bytes.js';

/** A member called `line`, read or destructured. */
const LINE_MEMBER = /\.line\b|\[["']line["']\]|\{(?:[^{}()]*,)?\s*line\s*[,}:=]/;
const THIRD_PARAMETER = /^[^(]*\((?:[^,(){}]+|\{[^()]*\}),[^,()]+,\s*([\w$]+)\s*\)/;

/** `bundleCode` gives the code of the job's whole file, in which a helper may read the line. */
export function mayReadLine(job: JobDefinition, bundleCode: () => string): boolean {
  const [step] = job.steps;
  const functions = Object.keys(job.inputs).flatMap((tag) => functionsOf(step, tag).map(({ visit }) => visit));
  return [...functions, step.combiner].some((visit) => {
    if (visit === undefined) return false;
    const source = Function.prototype.toString.call(visit);
    const takesTask = visit.length >= 3 || /^[^{]*\.\.\.|\barguments\b/.test(source);
    const name = THIRD_PARAMETER.exec(source)?.[1].replaceAll('$', '\\$&');
    if (name === undefined) return takesTask && LINE_MEMBER.test(bundleCode());
    const members = [...source.matchAll(new RegExp(`(?<![\\w$])${name}(?![\\w$])(?:\\.(\\w+))?`, 'g'))].slice(1);
    return members.some(([, member]) => (member ? member === 'line' : LINE_MEMBER.test(bundleCode())));
  });
}

export async function withLineMarks(inputs: readonly TaggedFile[], splitBytes: number): Promise<TaggedFile[]> {
  const marked: TaggedFile[] = [];
  for (const input of inputs) {
    const isSplit = isText(input.file) && !isSequential(input.file) && input.file.size > splitBytes;
    marked.push(isSplit ? { ...input, lineMarks: await lineMarksOf(input.file, splitBytes) } : input);
  }
  return marked;
}

async function lineMarksOf(file: InputFile, splitBytes: number): Promise<LineMark[]> {
  const marks: LineMark[] = [];
  let [counted, line] = [0, 1];
  for (const [start] of rangesOf(file, splitBytes).slice(1)) {
    // A task's copy of a quoted file starts at its first record.
    const offset = file.dialect?.splitsQuoted ? await recordStartFrom(file, start, readerOf(file)) : start;
    if (offset > counted)
      for await (const chunk of bytesOf(file, { start: counted, end: offset })) line += countLineEnds(chunk);
    counted = offset;
    marks.push({ offset, line });
  }
  return marks;
}
