import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatBytes } from '../../../framework/base/limits.js';
import { counted } from '../../../framework/base/web/page/parts.js';
import { servicesText } from '../../../framework/plan/service-text.js';
import type { Span } from '../../master/timelines.js';
import type { JobView } from '../job-view.js';
import type { JobDelta } from '../status-site.js';
import { Attempts } from './attempts.js';
import { barsOf } from './bars.js';
import { elapsedText } from './format.js';
import { Log } from './log.js';
import { Stages } from './stages.js';
import { Timeline } from './timeline.js';
import { type Auth, type Feed, useWatch, WatchNote } from './watch.js';
import { Workers } from './workers.js';

/** Polls one job. Each response has only the new log entries and attempts, which are merged into those already seen. */
function feedOf(id: string): Feed<JobDelta, JobDelta> {
  return {
    pathAfter: (known) => `api/jobs/${id}?log=${known?.log.offset ?? 0}&spans=${known?.spans.offset ?? 0}`,
    hasMore: ({ log, spans }) => log.more || spans.more,
    merge(known, delta) {
      const ended = known?.spans.entries.filter(({ outcome }) => outcome) ?? [];
      const spans = new Map([...ended, ...delta.spans.entries].map((span) => [span.attempt, span]));
      return {
        ...delta,
        log: { ...delta.log, entries: [...(known?.log.entries ?? []), ...delta.log.entries] },
        spans: { ...delta.spans, entries: [...spans.values()] },
      };
    },
  };
}

function Summary({ job, spans, nowMs }: { job: JobView; spans: readonly Span[]; nowMs: number }): VNode {
  const { id, name, state, output, held, error, pipeline } = job;
  // Count from the timeline, because the counts in `job.attempts` reset when the master restarts.
  const failed = spans.filter(({ outcome }) => outcome === 'failed').length;
  const backups = spans.filter(({ backup }) => backup).length;
  return (
    <section class="card stack" aria-labelledby="job">
      <div>
        <div class="row">
          <h2 id="job">{name}</h2>
          <span class={`state ${state}`} role="status">
            {state}
          </span>
        </div>
        <p class="soft">
          {id} · {elapsedText(job, nowMs)} · {counted(spans.length, 'attempt')}, {failed} failed,{' '}
          {counted(backups, 'backup')}
          {pipeline === null && ` · output ${held ? 'held by the master' : output}`}
        </p>
        {servicesText(job.services) && <p>Services: {servicesText(job.services)}</p>}
        {pipeline && (
          <p class="soft">
            A job of the pipeline <a href="#jobs">{pipeline.name}</a>{' '}
            <span class={`state ${pipeline.state}`}>{pipeline.state}</span> · output {output}
          </p>
        )}
      </div>
      {error && <pre class="card problem">{error}</pre>}
      {!error && pipeline?.state === 'failed' && <pre class="card problem">{pipeline.error}</pre>}
    </section>
  );
}

function Counters({ counters }: Pick<JobView, 'counters'>): VNode {
  const rows = Object.entries(counters).sort(([a], [b]) => a.localeCompare(b));
  return (
    <section class="card stack" aria-labelledby="counters">
      <h2 id="counters">Counters</h2>
      {rows.length === 0 && <p class="soft">None yet.</p>}
      <dl class="counters">
        {rows.map(([name, count]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{/^troupe\..*Bytes$/.test(name) ? formatBytes(count) : count.toLocaleString('en')}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** A worker that was lost later did the job no harm. The attempts tell of losses that the master has forgotten. */
function lostDuring({ job, spans, workers, lostWorkers, nowMs }: JobDelta): string[] {
  const endMs = job.endedAt ? Date.parse(job.endedAt) : nowMs;
  const lost = [
    ...lostWorkers.flatMap(({ id, lostAtMs }) => (lostAtMs <= endMs ? id : [])),
    ...spans.entries.flatMap(({ worker, outcome }) => (outcome === 'lost' ? worker : [])),
  ];
  return lost.filter((worker) => !workers.some(({ id }) => id === worker));
}

export function JobPage({ id, auth }: { id: string; auth: Auth }): VNode {
  const watched = useWatch(auth, feedOf(id));
  const [chosen, choose] = useState<string | undefined>(undefined);
  if (watched.state === undefined) return <WatchNote {...watched} />;
  const { job, nowMs, log, spans } = watched.state;
  const bars = barsOf(spans.entries, nowMs);
  return (
    <>
      <WatchNote {...watched} />
      <Summary job={job} spans={spans.entries} nowMs={nowMs} />
      <Stages steps={job.steps} />
      <Counters counters={job.counters} />
      <section class="card stack" aria-labelledby="attempts">
        <h2 id="attempts">Attempts by worker</h2>
        {bars.length === 0 ? (
          <p class="soft">No attempt is on record.</p>
        ) : (
          <Timeline
            bars={bars}
            fromMs={Date.parse(job.submittedAt)}
            toMs={job.endedAt ? Date.parse(job.endedAt) : nowMs}
            lost={lostDuring(watched.state)}
            chosen={chosen}
            onChoose={choose}
          />
        )}
        <Attempts bars={bars} chosen={chosen} onChoose={choose} />
      </section>
      <Log entries={log.entries} attempt={chosen} onShowAll={() => choose(undefined)} />
      {job.endedAt === null && <Workers {...watched.state} />}
    </>
  );
}
