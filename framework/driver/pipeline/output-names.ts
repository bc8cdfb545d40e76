// Checks the names that a pipeline gives its outputs.

import type { AnyNode } from 'acorn';
import { full } from 'acorn-walk';
import type { Pipeline } from '../../api/pipeline.js';
import { describe } from '../../base/describe.js';
import { TroupeError } from '../../base/errors.js';
import { parseFunction } from '../../functions/row-escape.js';

const MAX_NAME_BYTES = 255;

function problemWith(name: unknown): string | undefined {
  if (typeof name !== 'string') return 'is not a string';
  if (name === '') return 'is empty';
  const [separator] = /[/\\]/.exec(name) ?? [];
  if (separator) return `has a "${separator}"`;
  if (/^[._]/.test(name)) return `starts with "${name[0]}", so readers would skip it`;
  if (name.includes('\0')) return 'has a NUL character';
  return Buffer.byteLength(name) > MAX_NAME_BYTES ? `is over ${MAX_NAME_BYTES} bytes long` : undefined;
}

export function requireOutputName(name: unknown): void {
  const problem = problemWith(name);
  if (problem !== undefined)
    throw new TroupeError(
      'usage',
      `the output ${describe(name)} ${problem}; it must name one folder inside the pipeline's output`,
    );
}

/** Checks the names that are spelled out in a pipeline's function, so that no job runs in vain before one is reached. */
export function requireWrittenNames({ drive }: Pipeline): void {
  const source = Function.prototype.toString.call(drive);
  const root = source.includes('output') ? parseFunction(source) : undefined;
  const flow = root?.params.at(0);
  if (root === undefined || flow === undefined) return;
  full(root, (visited) => {
    const node = visited as AnyNode;
    const options = node.type === 'CallExpression' && startsJobs(node.callee, flow) ? node.arguments.at(-1) : undefined;
    for (const option of options?.type === 'ObjectExpression' ? options.properties : []) {
      if (option.type !== 'Property' || option.computed || !isNamed(option.key, 'output')) continue;
      const { value } = option;
      if (value.type === 'Literal') requireOutputName(value.value);
      if (value.type === 'TemplateLiteral') requireOutputName(value.quasis.map((text) => text.value.cooked).join('…'));
    }
  });
}

function isNamed(node: AnyNode, ...names: string[]): boolean {
  return node.type === 'Identifier' && names.includes(node.name);
}

function startsJobs(callee: AnyNode, flow: AnyNode): boolean {
  if (flow.type === 'ObjectPattern')
    return flow.properties.some(
      (member) =>
        member.type === 'Property' &&
        isNamed(member.key, 'run', 'loop') &&
        member.value.type === 'Identifier' &&
        isNamed(callee, member.value.name),
    );
  return (
    flow.type === 'Identifier' &&
    callee.type === 'MemberExpression' &&
    isNamed(callee.object, flow.name) &&
    isNamed(callee.property, 'run', 'loop')
  );
}
