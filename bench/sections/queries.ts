import { isDeepStrictEqual } from 'node:util';
import { Caster } from '../../films/casting/caster.js';
import { parseQuery, parseRole, type Query, roleText, SCORINGS } from '../../films/casting/query.js';
import { genrePool } from '../../films/casting/ranking/classic/genre-pool.js';
import { rankClassic } from '../../films/casting/ranking/classic/rank.js';
import { inMemorySearch } from '../../films/casting/relations/in-memory.js';
import { resolveQuery } from '../../films/casting/resolved-query.js';
import { GENRES, plotText } from '../../films/data/sample/genres.js';
import { Random } from '../../films/data/sample/random.js';
import { CastingIndex } from '../../films/index/casting-index.js';
import { plotMatcher } from '../../films/index/encoders/plot-matcher.js';
import { measureProcess, type Sample, timed } from '../measure.js';
import { type Target, TROUPE } from '../setups.js';
import { writeStandInIndex } from '../stand-in-index.js';
import type { Suite } from '../suite.js';
import { plotsAndModel } from './embedding.js';
import { relationsSection } from './relations.js';

const WARM_QUERIES = 100;
/** The roles of the paper's query. */
const ROLES = ['male:45-55', 'female:30-40', 'female:40-50'].map(parseRole);

/**
 * Returns a generator of random queries. They use one or two of the commonest genres, which have the most candidates.
 */
function queryMaker({ meta, genreScores: { starts } }: CastingIndex, seed: number, steps: number): () => Query {
  const people = (genre: string): number =>
    starts[meta.genres.indexOf(genre) + 1] - (starts[meta.genres.indexOf(genre)] ?? 0);
  const commonest = GENRES.toSorted((a, b) => people(b.name) - people(a.name));
  const random = new Random(seed);
  return () => {
    const genres = [...new Set([commonest[random.between(0, 1)], commonest[random.between(0, 4)]])];
    return parseQuery({
      plot: plotText(random, genres),
      genres: genres.map(({ name }) => name),
      roles: ROLES,
      year: 2020,
      steps,
    });
  };
}

function castCommand(
  index: string,
  { plot, genres, roles, year, steps, scoring }: Query,
  target: Target = { flags: [] },
): Promise<Sample & { stdout: string }> {
  const flags = [
    '--plot',
    plot,
    '--genres',
    genres.join(),
    ...roles.flatMap((role) => ['--role', roleText(role)]),
    '--year',
    `${year}`,
    '--steps',
    `${steps}`,
    ...(scoring ? ['--scoring', scoring] : []),
  ];
  return measureProcess([...TROUPE, 'cast', '--index', index, ...flags, ...target.flags, '--json'], target);
}

async function indexFolder(suite: Suite): Promise<string | undefined> {
  if (suite.index) return suite.index;
  const found = await plotsAndModel(suite, 'queries');
  const name = suite.data ? `index-${process.pid}` : `index-${suite.scale}`;
  return found && suite.inputs.cached(name, (folder) => writeStandInIndex(suite, found.plots, found.model, folder));
}

export async function queriesSection(suite: Suite): Promise<void> {
  const folder = await indexFolder(suite);
  if (folder === undefined) return;
  const index = new CastingIndex(folder);
  const caster = new Caster(index, { say: console.error });
  const about = `${index.meta.counts.plots} plots${suite.index ? '' : ', whose vectors are blends of an embedded sample'}`;
  const next = queryMaker(index, suite.inputs.seed, 3);
  const query = next();
  const answer = await caster.cast(query);
  const answering =
    (expected: unknown, command: () => Promise<Sample & { stdout: string }>) => async (): Promise<Sample> => {
      const { stdout, ...sample } = await command();
      if (!isDeepStrictEqual(JSON.parse(stdout), expected)) throw new Error('the command gives another answer');
      return sample;
    };

  const whole = { name: 'troupe cast, as a whole process', run: answering(answer, () => castCommand(folder, query)) };
  await suite.compare({
    id: 'cast',
    title: 'One query from cold',
    note: `Three roles and three-step relations, over ${about}.`,
    variants: [whole],
    repeats: 7,
  });
  await suite.compare({
    id: 'warm-query',
    title: 'A warm query',
    note: `${WARM_QUERIES} different queries of three roles, with three-step relations and each plot's embedding, over ${about}.`,
    variants: SCORINGS.map((scoring) => ({
      name: scoring,
      run: () => timed(() => caster.cast({ ...next(), scoring })),
    })),
    repeats: WARM_QUERIES,
  });

  const paperQuery: Query = { ...query, steps: 2, scoring: 'classic' };
  const paperAnswer = await caster.cast(paperQuery);
  const byMapReduce = (target: Target): Target => ({
    ...target,
    flags: [...target.flags, '--relations', 'mapreduce', '--quiet'],
  });
  await suite.compare({
    id: 'table-5',
    title: "The paper's Table 5",
    note: 'One query with two-step relations. Only the relations can run as jobs, and each runner is timed as a whole troupe cast. The paper has 1,182 s on Spark.',
    variants: [
      { name: 'in memory, warm', run: await phasesOf(index, paperQuery) },
      ...suite.everySetup.map(({ name, use }) => ({
        name,
        runsOnce: true,
        run: answering(paperAnswer, () => use((target) => castCommand(folder, paperQuery, byMapReduce(target)))),
      })),
    ],
  });
  const [starts, goals] = (await caster.cast({ ...query, top: 30 })).roles.map(({ candidates }) =>
    candidates.map(({ id }) => index.personIds.find(id)),
  );
  await relationsSection(
    suite,
    index,
    starts,
    goals.filter((goal) => !starts.includes(goal)),
  );
}

/** Returns a function that times the paper's three phases of a query: candidates, similarity and relations. */
async function phasesOf(index: CastingIndex, query: Query): Promise<() => Promise<Sample>> {
  const matcher = await plotMatcher(index, { say: console.error });
  (await matcher(query.plot)).withPlots();
  const search = inMemorySearch(index.graph);
  return async () => {
    const resolved = resolveQuery(index, query, console.error);
    const pool = await timed(() => genrePool(index, resolved));
    const ranked = await timed(
      async () => rankClassic(index, resolved, (await matcher(query.plot)).withPlots(), 30, pool.result).roles,
    );
    const people = ranked.result.map((role) => role.map(({ person }) => person));
    const related = await timed(() => search(people.slice(0, -1).flat(), people.slice(1).flat(), query.steps));
    const parts = {
      'candidate actors': pool.seconds,
      'similarity score': ranked.seconds,
      'relation score': related.seconds,
    };
    return { seconds: pool.seconds + ranked.seconds + related.seconds, parts };
  };
}
