import test from 'ava';
import { LineFiles } from '../../dist/node-daemon/master/line-files.js';
import { folderWith } from '../support/files.js';

test('an entry that follows a line cut off by a crash is kept', async (t) => {
  const files = new LineFiles(folderWith({ 'job.log': '{"n":1}\n{"n":' }), '.log');
  const before = await files.read('job', 0);
  files.append('job', { n: 3 });
  files.append('job', { n: 4 });
  t.deepEqual((await files.read('job', 0)).entries, [{ n: 1 }, { n: 3 }, { n: 4 }]);
  t.deepEqual((await files.read('job', before.offset)).entries, [{ n: 3 }, { n: 4 }]);
});
