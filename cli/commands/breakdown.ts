import type { Command } from 'commander';
import { type Breakdown, breakdownOf } from '../../films/screenplay/breakdown.js';
import type { Ages } from '../../films/screenplay/traits.js';
import { fromScriptFile } from '../casting/script-file.js';
import { example, jsonOption } from '../options/common.js';
import { printJson, printResult } from '../output/streams.js';
import { formatCount, formatTable } from '../output/table.js';

function agesText(ages: Ages): string {
  return [...new Set(ages)].join('–');
}

function formatBreakdown({ title, roles, notCast }: Breakdown): string {
  const table = formatTable(
    ['>#', 'role', '>speeches', '>words', '>scenes', 'gender', 'age', 'billing'],
    roles.map(({ name, speeches, words, scenes, gender, ages, billing, voice }, place) => [
      String(place + 1),
      name,
      ...[speeches, words, scenes].map(formatCount),
      gender ?? '-',
      ages ? agesText(ages) : '-',
      voice ? `${billing}, voice` : billing,
    ]),
    roles.map(({ description, aliases, otherAges }) =>
      [
        description ?? '',
        aliases.length > 0 ? `also called ${aliases.join(', ')}` : '',
        otherAges.length > 0 ? `also seen at ${otherAges.map(agesText).join(', ')}` : '',
      ].filter(Boolean),
    ),
  );
  const left = notCast.length > 0 && `Not offered for casting: ${notCast.map(({ name }) => name).join(', ')}`;
  return [title, table, left, 'Genders, ages and billing are guessed from the script.'].filter(Boolean).join('\n\n');
}

export function register(program: Command): void {
  program
    .command('breakdown')
    .description("list a screenplay's speaking parts")
    .argument('<script>', 'a Fountain, Final Draft (.fdx) or PDF file')
    .addOption(jsonOption())
    .addHelpText('after', example('troupe breakdown night-ferry.pdf'))
    .action(async (script: string, flags: { json?: boolean }) => {
      const breakdown = await fromScriptFile(script, breakdownOf);
      if (flags.json) printJson(breakdown);
      else printResult(formatBreakdown(breakdown));
    });
}
