// Cleans JSON events, joins them to a table of users, and writes Parquet by day. The rejects are kept.
// troupe run examples/nightly.ts --input events.jsonl --input 'users=postgres://localhost/shop?table=users' --output lake --overwrite
import { job, table } from 'troupe';

type Event = { id: number; user?: number; at?: string; amount: number };

export default job('nightly')
  .jsonLines<Event>()
  .map<number, { id: number; day: string; amount: number }>((event, emit, task) => {
    const { id, user, at = '', amount } = event;
    if (user && /^\d{4}-\d\d-\d\dT/.test(at)) emit(user, { id, day: at.slice(0, 10), amount });
    else task.write('rejects', task.line, event);
  })
  .join({ users: table({ id: 'integer', country: 'string' }) }, { on: { pairs: 'key', users: 'id' }, keep: 'pairs' })
  .map(({ pairs, users }, emit) => emit(pairs.key, { ...pairs.value, country: users?.country ?? null }))
  .output('parquet', { key: 'user', partitionBy: ['day'], types: { amount: 'number' } })
  .extraOutput('rejects', 'jsonl', { key: 'line' });
