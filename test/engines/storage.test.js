// Inputs, side inputs and outputs on S3 and HDFS.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import ava from 'ava';
import { startCluster } from '../support/cluster.js';
import { parquetOf } from '../support/duckdb.js';
import { startMiniCluster, stoppingAfter } from '../support/engines.js';
import { numbers } from '../support/every-runner.js';
import { folderWith, partsOf } from '../support/files.js';
import { NIGHTLY_FILES, nightlyAt, WANTED_AFTER_NIGHTS } from '../support/nightly.js';
import { USES_RESULTS, USES_RESULTS_INPUT, USES_RESULTS_PRINTS } from '../support/pipelines.js';
import { SECRET, startFaultProxy, startS3 } from '../support/s3.js';
import { json, start, troupe, until } from '../support/troupe.js';
import { zipOf } from '../support/zip.js';

const test = process.env.TEST_ENGINES ? ava.serial : ava.skip;
const RUNNERS = ['inline', 'local', 'cluster', 'hadoop', 'spark'];
const FILES = {
  'in/day=1/a b+%.tsv': `n\n${numbers(5000)}`,
  'in/day=2/b.csv.gz': gzipSync(`n\n${numbers(3000)}`),
  'in/day=3/é.parquet': await parquetOf('from range(7000) r(n)', 'row_group_size 2048'),
  'in/day=4/d.zip': zipOf({ 'd.csv': 'n\n8\n' }),
  'in/day=4/empty': '',
  'in/_hidden': 'never read',
  'side/odd': '1\n3\n',
};
const JOBS = {
  'uses.ts': USES_RESULTS,
  'sums.ts': `import { job, jsonLines, setOf } from 'troupe';
    export default job('sums').side('odd', setOf(jsonLines(), (n) => n)).table({ n: 'integer', day: 'integer' })
      .map(({ n, day }, emit, { side }) => emit([day, Number(side.odd.has(day)), n % 2], n)).combine((a, b) => a + b);`,
};
const servers = stoppingAfter(ava);
let s3;

const sums = (root) => [
  'run',
  'sums.ts',
  '--input',
  `${root}/in`,
  '--side',
  `odd=${root}/side/*`,
  '--output',
  `${root}/out`,
  '--split-size',
  '8K',
  '--reducers',
  2,
];
const count = (input, output, ...flags) => [
  'run',
  'word-count',
  '--input',
  input,
  '--output',
  output,
  '--runner',
  'inline',
  ...flags,
];
const cwd = folderWith({ ...FILES, ...JOBS });
ava.before(async () => {
  s3 = await startS3(servers);
  await json([...sums(cwd), '--runner', 'inline'], { cwd });
});

for (const runner of RUNNERS) {
  test(`a job and a pipeline read and write S3 (${runner})`, async (t) => {
    const bucket = await s3.bucketWith({ ...FILES, lines: USES_RESULTS_INPUT });
    await json([...sums(bucket.url), '--runner', runner], { cwd, env: s3.env });
    t.deepEqual(await bucket.partsOf('out'), partsOf(cwd, 'out'));
    t.deepEqual(await bucket.keys('.'), []);
    // Each of the pipeline's nine jobs would start Hadoop anew.
    if (runner === 'hadoop') return;
    const paths = ['--input', `${bucket.url}/lines`, '--output', `${bucket.url}/out`, '--overwrite'];
    const { stderr } = await troupe(['run', 'uses.ts', ...paths, '--runner', runner], { cwd, env: s3.env });
    t.true(stderr.includes(USES_RESULTS_PRINTS), stderr);
    t.deepEqual(
      await bucket.keys('out'),
      ['_SUCCESS', 'counts/_SUCCESS', 'counts/part-00000', 'halved/_SUCCESS', 'halved/part-00000'].map(
        (name) => `out/${name}`,
      ),
    );
    t.deepEqual(await bucket.keys('.'), []);
  });
}

test('a listing of several pages is read whole', async (t) => {
  const bucket = await s3.bucketWith();
  await Promise.all(Array.from({ length: 1005 }, (_, n) => bucket.put(`in/${n}`, '')));
  await bucket.put('in/999z', 'last\n');
  await json(count(`${bucket.url}/in`, `${bucket.url}/out`), { env: s3.env });
  t.deepEqual(await bucket.partsOf('out'), ['"last"\t1\n']);
});

test("an output is not replaced unasked, nor an input at all, and the user's objects are kept", async (t) => {
  const bucket = await s3.bucketWith({ 'in/a': 'a\n', 'out/notes': 'mine' });
  const run = (output, ...flags) =>
    troupe(count(`${bucket.url}/in`, `${bucket.url}/${output}`, ...flags), { env: s3.env });
  t.regex((await run('out')).stderr, /the output exists already/);
  t.regex((await run('in', '--overwrite')).stderr, /would remove the input/);
  const [, kept] = /is kept as s3:\/\/[^/]+\/(\S+)\./.exec((await run('out', '--overwrite')).stderr);
  t.deepEqual(
    [await bucket.text(`${kept}/notes`), await bucket.keys('out')],
    ['mine', ['out/_SUCCESS', 'out/part-00000']],
  );
});

test('an object that is replaced while a job runs fails it', async (t) => {
  const bucket = await s3.bucketWith({ in: numbers(9000) });
  const proxy = await startFaultProxy(s3.endpoint, async ({ url }) => {
    if (url.includes('_started')) await bucket.put('in', numbers(9000).replaceAll('1', '2'));
  });
  t.teardown(proxy.close);
  const env = { ...s3.env, AWS_ENDPOINT_URL: proxy.url };
  const { stderr } = await troupe(count(`${bucket.url}/in`, `${bucket.url}/out`), { env });
  t.regex(stderr, /in: the file was changed or removed while the job ran/);
  t.deepEqual(await bucket.keys(), ['in']);
});

test('a command that is killed at any request leaves no _SUCCESS beside the wrong parts, and the next one clears up', async (t) => {
  const bucket = await s3.bucketWith({ old: 'a b c d\n', new: 'e f g h\n' });
  const args = (input) => count(`${bucket.url}/${input}`, `${bucket.url}/out`, '--overwrite', '--reducers', 2);
  const outputs = [];
  for (const input of ['new', 'old']) {
    await json(args(input), { env: s3.env });
    outputs.push(JSON.stringify(await bucket.partsOf('out')));
  }
  for (let fatal = 1, wasKilled = true; wasKilled; fatal++) {
    let changes = 0;
    const proxy = await startFaultProxy(s3.endpoint, async ({ method }) => {
      if (/PUT|DELETE/.test(method) && ++changes === fatal) await run.stop('SIGKILL');
      return changes >= fatal ? 'unheard' : undefined;
    });
    const run = start(args('new'), { env: { ...s3.env, AWS_ENDPOINT_URL: proxy.url } });
    wasKilled = (await run.ended).signal !== null;
    proxy.close();
    if ((await bucket.keys('out/_SUCCESS')).length > 0)
      t.true(outputs.includes(JSON.stringify(await bucket.partsOf('out'))));
    await json(args('old'), { env: s3.env });
    t.deepEqual(
      [JSON.stringify(await bucket.partsOf('out')), await bucket.keys('.')],
      [outputs[1], []],
      `request ${fatal}`,
    );
  }
});

test("a pipeline's named output is refused after a kill during its commit", async (t) => {
  const bucket = await s3.bucketWith({ in: numbers(1000) });
  const cwd = folderWith({
    'named.ts': `import { job, pipeline } from 'troupe';
      const copy = job('copy').jsonLines().map((n, emit) => emit(n, n)).distinct({ reducers: 4 });
      export default pipeline('named', (flow) => flow.run(copy, { input: flow.input(), output: 'res' }));`,
  });
  const args = [
    'run',
    'named.ts',
    '--input',
    `${bucket.url}/in`,
    '--output',
    `${bucket.url}/out`,
    '--runner',
    'inline',
  ];
  const proxy = await startFaultProxy(s3.endpoint, async ({ method, url }) => {
    if (method !== 'PUT' || !/\/out\/res\/part-0000[123]/.test(url)) return undefined;
    await until(async () => (await bucket.keys('out/')).length > 0);
    await killed.stop('SIGKILL');
    return 'unheard';
  });
  t.teardown(proxy.close);
  const killed = start(args, { cwd, env: { ...s3.env, AWS_ENDPOINT_URL: proxy.url } });
  await killed.ended;
  t.deepEqual(await bucket.keys('out/'), ['out/res/part-00000']);
  const cat = (path) => troupe(['cat', `${bucket.url}/${path}`, '--json'], { env: s3.env });
  for (const path of ['out', 'out/res', 'out/*/part-*'])
    t.regex((await cat(path)).stderr, /out: a job is writing this output, or was killed/, path);
  await json(args, { cwd, env: s3.env });
  t.is((await cat('out/res')).stdout.trim().split('\n').length, 1000);
});

test('keys reach no message, log or journal', async (t) => {
  const bucket = await s3.bucketWith({ in: 'a\n' });
  const cluster = await startCluster(t, { workers: 1, env: s3.env });
  await cluster.ask('submit', 'word-count', '--input', `${bucket.url}/in`, '--output', `${bucket.url}/out`);
  const refused = await troupe([...count(`${bucket.url}/in`, folderWith()), '--verbose'], {
    env: { ...s3.env, AWS_SECRET_ACCESS_KEY: `${SECRET}!` },
  });
  t.regex(refused.stderr, /HTTP 403; check the credentials/);
  const texts = [cluster.master, ...cluster.workers].flatMap(({ state, output }) => [
    JSON.stringify(output),
    ...readdirSync(state, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')),
  ]);
  t.true(texts.join().includes(bucket.url));
  t.notRegex([refused.stderr, ...texts].join(), /made-up-/);
});

test('a job reads and writes HDFS on every runner, and a pipeline keeps its data there', async (t) => {
  const { env, hadoop } = await startMiniCluster(servers);
  hadoop('fs', '-put', folderWith(FILES), '/data');
  for (const runner of RUNNERS) {
    const { code, stderr } = await troupe(
      [
        ...sums('hdfs:///data'),
        '--overwrite',
        '--runner',
        runner,
        ...(runner === 'hadoop' ? ['--node', process.execPath, '--split-size', '1M'] : []),
      ],
      { cwd, env },
    );
    t.is(code, 0, stderr);
    t.notRegex(stderr, /copied/);
    t.is(hadoop('fs', '-cat', '/data/out/part-*'), partsOf(cwd, 'out').join(''));
  }
  for (const flags of [['local'], ['hadoop', '--node', process.execPath]]) {
    const options = { cwd: folderWith(NIGHTLY_FILES), env };
    t.deepEqual(await nightlyAt(`hdfs:///data/${flags[0]}`, ['--runner', ...flags], options), WANTED_AFTER_NIGHTS);
  }
  const local = folderWith({ in: USES_RESULTS_INPUT, fail: '', ...JOBS });
  const uses = (fail) =>
    troupe(['run', 'uses.ts', '--input', 'in', '--output', 'out', '--param', `fail=${fail}`, '--runner', 'spark'], {
      cwd: local,
      env,
    });
  t.regex((await uses('fail')).stderr, /Finished jobs are kept in webhdfs:.*\/tmp\/troupe-/);
  t.true((await uses('none')).stderr.includes(USES_RESULTS_PRINTS));
  t.deepEqual(partsOf(local, 'out/halved'), ['1\t1\n2\t1\n3\t1\n']);
  t.notRegex(hadoop('fs', '-ls', '-C', '/tmp', '/data'), /troupe-|staged|kept/);

  const strict = folderWith({
    'core-site.xml': `<configuration xmlns:xi="http://www.w3.org/2001/XInclude">
      <xi:include href="${env.HADOOP_CONF_DIR}/core-site.xml"/>
      <property><name>fs.permissions.umask-mode</name><value>077</value></property></configuration>`,
  });
  // The daemons have no configuration, so the umask must travel with the job.
  const cluster = await startCluster(t, { workers: 1 });
  const args = ['run', 'uses.ts', '--input', 'in', '--output', 'hdfs:///private/out', '--param', 'fail=none'];
  await json(cluster.call(...args), { cwd: local, env: { HADOOP_CONF_DIR: strict } });
  const modes = hadoop('fs', '-ls', '-R', '/private').match(/^[d-]\S+/gm);
  t.deepEqual(new Set(modes), new Set(['drwx------', '-rw-------']));
});

const READERS = `
import json, sys
import pyarrow.parquet
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false').getOrCreate()
for rows in pyarrow.parquet.read_table(sys.argv[1]).to_pylist(), [row.asDict(True) for row in spark.read.parquet(sys.argv[1]).collect()]:
    print(json.dumps(sorted(rows, key=lambda row: row['key']), default=str))
`;

test('PyArrow and Spark read our Parquet', async (t) => {
  const rows = Array.from({ length: 3000 }, (_, key) => ({
    key,
    text: key % 7 ? `é𝄞${key % 40}` : null,
    big: 2 ** 53 - 1 - key,
    half: key / 2,
    flag: key % 3 === 0,
    nested: key % 5 ? [{ a: key, b: ['x', null].slice(key % 3) }] : null,
  }));
  const folder = folderWith({
    in: rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
    'rows.ts':
      "import { job } from 'troupe'; export default job('rows').jsonLines().map((row, emit) => emit(row.key, row));",
  });
  for (const codec of ['snappy', 'zstd']) {
    await json(
      [
        'run',
        'rows.ts',
        '--input',
        'in',
        '--output',
        codec,
        '--format',
        'parquet',
        '--compress',
        codec,
        '--reducers',
        2,
        '--split-size',
        '50K',
      ],
      { cwd: folder },
    );
    const printed = execFileSync('python', ['-c', READERS, codec], {
      cwd: folder,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: 1 << 26,
    });
    t.deepEqual(printed.trim().split('\n').map(JSON.parse), [rows, rows]);
  }
});
