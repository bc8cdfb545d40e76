import { MIB } from '../../framework/base/limits.js';
import type { VariantResult } from '../comparison.js';
import { SECOND_RUN } from '../sections/answers.js';
import { AT_256M, PSQL_COPY } from '../sections/postgres.js';
import { QUERIES } from '../sections/tpch.js';
import { clusterName } from '../setups.js';
import type { Results } from './results.js';

type Target = [name: string, measured: number, side: '≤' | '≥', target: number];

const CAPPED = clusterName(3, 512 * MIB);

/** Compares this run's results with the project's performance targets, which assume two cores and `--scale 1`. */
export function targetRows({ races }: Results): string[][] {
  const entry = (comparison: string, name?: string): VariantResult | undefined =>
    races.find(({ id }) => id === comparison)?.entries.find((other) => (name ?? other.name) === other.name);
  const seconds = (comparison: string, name?: string): number => entry(comparison, name)?.seconds ?? Number.NaN;
  const ratio = (comparison: string, over: string, under: string): number =>
    seconds(comparison, over) / seconds(comparison, under);
  const toDuckDb = (comparison: string, name = 'local'): number => ratio(comparison, name, 'DuckDB');
  const tpchTargets = (format: string, limit: number): Target[] => {
    const ratioOf = (query: string, job: string): number => toDuckDb(`tpch-${query}-${format.toLowerCase()}`, job);
    const ratios = Object.keys(QUERIES).map((query) => ratioOf(query, 'operators'));
    const mean = ratios.reduce((product, own) => product * own) ** (1 / ratios.length);
    return [
      [`TPC-H from ${format}, times DuckDB's time: the geometric mean`, mean, '≤', limit],
      ['its slowest query', Math.max(...ratios), '≤', 8],
      ...Object.keys(QUERIES).map(
        (query): Target => [`its plain ${query.toUpperCase()}`, ratioOf(query, 'plain'), '≤', limit],
      ),
    ];
  };
  const copyBytes = (name: string): number => entry('tpch-copy-parquet', name)?.outputBytes ?? Number.NaN;
  const targets: Target[] = [
    ...tpchTargets('CSV', 1.3),
    ...tpchTargets('Parquet', 3),
    ["eight inferred columns from CSV, times DuckDB's time", toDuckDb('tpch-net-price-csv'), '≤', 3],
    ['the same from Parquet', toDuckDb('tpch-net-price-parquet'), '≤', 3],
    ["a copy of Parquet, times DuckDB's time", toDuckDb('tpch-copy-parquet'), '≤', 2],
    ["its size, times that of DuckDB's", copyBytes('local') / copyBytes('DuckDB'), '≤', 1.2],
    ...Object.entries({ sort: 'sort', 'sort-urls': 'sort of URLs' }).flatMap(([id, title]): Target[] => [
      [`${title}, times DuckDB's time`, toDuckDb(id), '≤', 1.3],
      [`${title}, largest part over the mean`, entry(id)?.partSkew ?? Number.NaN, '≤', 2],
    ]),
    ["the nightly job, times DuckDB's time", toDuckDb('nightly'), '≤', 3],
    ["reading PostgreSQL at 256M, times psql's time", ratio('postgres-read', AT_256M, PSQL_COPY), '≤', 2],
    ['writing a new table', ratio('postgres-write', AT_256M, PSQL_COPY), '≤', 2],
    ['appending to a table', ratio('postgres-write', `${AT_256M}, --append`, PSQL_COPY), '≤', 2],
    [
      'saved answers looked up at 256M, thousands a second',
      (entry('answers', SECOND_RUN)?.lookUps ?? 0) / seconds('answers', SECOND_RUN) / 1000,
      '≥',
      50,
    ],
    ["skewed join, times DuckDB's time", toDuckDb('join'), '≤', 1.5],
    ["word count, times DuckDB's time", toDuckDb('word-count'), '≤', 2],
    ["5,000 small files, times one file's time", ratio('small-files', '5,000 files', 'one file'), '≤', 3],
    ['1,000 waits of 200 ms, 50 at a time, s', seconds('waiting'), '≤', 6],
    ["build --encoder none, times preprocess's time", ratio('build', 'build --encoder none', 'preprocess'), '≤', 3],
    ["preprocess, share of DuckDB's time", toDuckDb('preprocess'), '≤', 0.8],
    ['the same from .tsv.gz', toDuckDb('gzip'), '≤', 1],
    ['preprocess, times as fast as PySpark', ratio('preprocess', 'PySpark', 'local'), '≥', 4],
    [`preprocess on ${CAPPED}, times local's time`, ratio('preprocess', CAPPED, 'local'), '≤', 1.4],
    ['word count, times as fast as PySpark', ratio('word-count', 'PySpark', 'local'), '≥', 2],
    ['sort, times as fast as PySpark', ratio('sort', 'PySpark', 'local'), '≥', 2],
    ...['local at 1G', CAPPED].map(
      (name): Target => [
        `ten times the data on ${name}, times the time`,
        seconds('scaling-2.5', name) / seconds('scaling-0.25', name),
        '≤',
        12,
      ],
    ),
    ['a trivial job, from a running client, ms', 1000 * seconds('latency'), '≤', 200],
    ['a warm query, classic, ms', 1000 * seconds('warm-query', 'classic'), '≤', 50],
    ['a warm query, learned, ms', 1000 * seconds('warm-query', 'learned'), '≤', 40],
    ['troupe cast, s', seconds('cast'), '≤', 1.5],
    ['troupe cast, MB', (entry('cast')?.peakBytes || Number.NaN) / 1e6, '≤', 600],
    ["embedding, share of Python's rate", ratio('embedding', 'ONNX Runtime from Python', 'local'), '≥', 0.9],
  ];
  const rows = targets
    .filter(([, measured]) => !Number.isNaN(measured))
    .map(([name, measured, side, target]) => [
      name,
      `${Number(measured.toPrecision(3))}`,
      `${side} ${target}`,
      (side === '≤' ? measured <= target : measured >= target) ? 'met' : 'missed',
    ]);
  return [['measure', '>measured', '>target at scale 1', ''], ...rows];
}
