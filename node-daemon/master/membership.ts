import type { ServerDuplexStream } from '@grpc/grpc-js';
import { type AttemptReport, addressOf } from '../../framework/plan/attempt.js';
import type { Coordinator } from '../../framework/scheduler/coordinator.js';
import type { LostWorker__Output } from '../../proto/generated/troupe/LostWorker.js';
import type { MasterMessage } from '../../proto/generated/troupe/MasterMessage.js';
import type { WorkerInfo__Output } from '../../proto/generated/troupe/WorkerInfo.js';
import type { WorkerMessage__Output } from '../../proto/generated/troupe/WorkerMessage.js';
import type { Logger } from '../process/log.js';
import { AssignmentCodec } from '../rpc/assignments.js';
import { HEARTBEATS_PER_TIMEOUT } from '../rpc/heartbeat.js';
import type { JobLogs } from './job-logs.js';
import type { JobRegistry } from './job-registry.js';

/** A lost worker is listed until one joins at its address, for this long at most. */
const LOST_FOR_MS = 24 * 3600_000;
const MAX_LOST = 100;

type JoinCall = ServerDuplexStream<WorkerMessage__Output, MasterMessage>;

interface Member {
  info: WorkerInfo__Output;
  readonly call: JoinCall;
  /**
   * Heartbeat intervals since the worker's last message. Counting intervals rather than clock time stops a master that
   * was paused from timing out all its workers when it wakes.
   */
  missedHeartbeats: number;
  /** Set once it has drained. */
  isDismissed: boolean;
}

/** Tracks the cluster's workers. A worker is a member while its `Join` stream is open and it sends heartbeats. */
export class Membership {
  private readonly members = new Map<string, Member>();
  private losses: LostWorker__Output[] = [];
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly parts: { coordinator: Coordinator; jobs: JobRegistry; logs: JobLogs; log: Logger },
    private readonly timeoutMs: number,
    private readonly listenHost: string,
  ) {
    this.timer = setInterval(() => this.beat(), timeoutMs / HEARTBEATS_PER_TIMEOUT);
  }

  get workers(): WorkerInfo__Output[] {
    return Array.from(this.members.values(), ({ info }) => info);
  }

  get lost(): LostWorker__Output[] {
    return this.losses.filter(({ lostAtMs }) => Date.now() - lostAtMs < LOST_FOR_MS);
  }

  serve(call: JoinCall): void {
    const { coordinator, jobs, logs } = this.parts;
    let member: Member | undefined;
    call.on('data', ({ self, report, printed, service }: WorkerMessage__Output) => {
      if (member === undefined && self) member = this.admit(self, call);
      if (member === undefined || !this.isMember(member)) return;
      const worker = member.info.id;
      member.missedHeartbeats = 0;
      if (report) coordinator.apply({ type: 'report', report: report as AttemptReport });
      else if (service) coordinator.toBroker(service.jobId, service.attempt, service.line);
      else if (printed && jobs.isRunning(printed.jobId))
        logs.add(printed.jobId, { kind: 'print', text: printed.line, attempt: printed.attempt, worker });
      else if (self) {
        member.info = { ...self, id: worker };
        if (self.draining) coordinator.apply({ type: 'drain', worker });
      }
    });
    for (const event of ['end', 'cancelled', 'error'])
      call.on(event, () => member && this.remove(member, 'worker left'));
  }

  close(): void {
    clearInterval(this.timer);
  }

  private isMember(member: Member): boolean {
    return this.members.get(member.info.id) === member;
  }

  private admit(info: WorkerInfo__Output, call: JoinCall): Member {
    const { coordinator, jobs, log } = this.parts;
    const earlier = this.members.get(info.id);
    if (earlier) this.remove(earlier, 'worker called again');
    const member = { info, call, missedHeartbeats: 0, isDismissed: false };
    this.losses = this.losses.filter(({ id }) => addressOf(id) !== addressOf(info.id));
    this.members.set(info.id, member);
    log.info({ worker: info.id, slots: info.slots, memoryBytes: info.memoryBytes }, 'worker joined');
    const { timeoutMs, listenHost } = this;
    call.write({ welcome: { runningJobs: jobs.running.map(({ id }) => id), timeoutMs, listenHost } });
    const assignments = new AssignmentCodec();
    coordinator.join(info.id, info.slots, {
      start: (assignment) => call.write({ start: assignments.shorten(assignment) }),
      abort: (abort) => call.write({ abort }),
      resume: (resume) => call.write({ resume }),
      fromBroker: (attempt, line) => call.write({ service: { attempt, line } }),
      dropPiece: (jobId, piece) => call.write({ dropPiece: { jobId, piece } }),
      release(jobId) {
        assignments.release(jobId);
        call.write({ release: jobId });
      },
      dismiss() {
        member.isDismissed = true;
        call.write({ dismiss: {} });
      },
    });
    return member;
  }

  private remove(member: Member, why: string): void {
    if (!this.isMember(member)) return;
    const { coordinator, jobs, logs, log } = this.parts;
    const worker = member.info.id;
    this.members.delete(worker);
    const loss = { id: worker, lostAtMs: Date.now(), fellSilent: member.missedHeartbeats > HEARTBEATS_PER_TIMEOUT };
    // A worker that was restarted may join before its earlier connection times out.
    const isReplaced = this.workers.some(({ id }) => addressOf(id) === addressOf(worker));
    if (!member.isDismissed && !isReplaced) this.losses = [...this.losses, loss].slice(-MAX_LOST);
    log.info({ worker }, why);
    for (const { id } of jobs.running) logs.add(id, { kind: 'event', text: why, worker });
    coordinator.leave(worker);
    member.call.end();
  }

  private beat(): void {
    for (const member of this.members.values()) {
      if (++member.missedHeartbeats > HEARTBEATS_PER_TIMEOUT) this.remove(member, 'worker fell silent');
      else member.call.write({ heartbeat: {} });
    }
  }
}
