// A run that saves a service's answers, and a second one that finds all but a hundredth of them saved.

import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../films/data/sample/random.js';
import { withScratchFolder } from '../../framework/storage/owned-folders.js';
import type { Variant } from '../comparison.js';
import { sourcePath } from '../paths.js';
import { measureTroupe } from '../setups.js';
import type { Suite } from '../suite.js';

const RECORDS = 1e6;
const NEW_EVERY = 100;
const WORDS = 'good bad slow fast cheap broken lovely late box seller again never would buy'.split(' ');
export const SECOND_RUN = 'the second run';

/** In the second file, every hundredth text is another. */
function writeReviews(folder: string, count: number, seed: number): void {
  const random = new Random(seed);
  let lines = ['', ''];
  for (let id = 1; id <= count; id++) {
    const text = `${id} ${Array.from({ length: random.between(5, 30) }, () => random.pick(WORDS)).join(' ')}`;
    lines = lines.map(
      (own, run) => `${own}${JSON.stringify({ id, text: run && id % NEW_EVERY === 0 ? `${text}!` : text })}\n`,
    );
    if (id % 10_000 > 0 && id < count) continue;
    for (const [run, own] of lines.entries()) appendFileSync(join(folder, `${run}.jsonl`), own);
    lines = ['', ''];
  }
}

export async function answersSection(suite: Suite): Promise<void> {
  const count = Math.round(RECORDS * suite.scale);
  const data = await suite.inputs.cached(`reviews-${suite.scale}`, (folder) =>
    writeReviews(folder, count, suite.inputs.seed),
  );
  await withScratchFolder((scratch) => {
    const cache = join(scratch, 'cache');
    const variant = (name: string, run: number, asked: number): Variant => ({
      name,
      async run(output) {
        if (run === 0) rmSync(cache, { recursive: true, force: true });
        const paths = ['--input', join(data, `${run}.jsonl`), '--output', output, '--cache', cache];
        const { jobs, ...sample } = await measureTroupe(
          { flags: ['--memory', '256M'] },
          'run',
          sourcePath('bench/labels.ts'),
          ...paths,
        );
        const { answers, savedAnswersUsed = 0 } = jobs[0].services ?? {};
        if (answers !== asked) throw new Error(`${name} asked for ${answers} answers, and not for ${asked}`);
        return { ...sample, lookUps: savedAnswersUsed };
      },
      check(output) {
        const parts = readdirSync(output).filter((part) => part.startsWith('part-'));
        const right = parts.flatMap((part) => readFileSync(join(output, part), 'utf8').match(/\t0\n/g) ?? []).length;
        if (right !== count) throw new Error(`${right} of the ${count} answers in ${output} are right`);
      },
    });
    return suite.compare({
      id: 'answers',
      title: 'Saved answers',
      note: `${count} records with --cache, on local at 256M. The service answers at once, 20 to a request. In the second run, 1% are new.`,
      variants: [variant('the first run', 0, count), variant(SECOND_RUN, 1, Math.floor(count / NEW_EVERY))],
    });
  });
}
