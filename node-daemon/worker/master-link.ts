import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../framework/base/errors.js';
import type { Worker } from '../../framework/worker/worker.js';
import type { Welcome__Output } from '../../proto/generated/troupe/Welcome.js';
import type { WorkerMessage } from '../../proto/generated/troupe/WorkerMessage.js';
import { services } from '../../proto/index.js';
import type { Logger } from '../process/log.js';
import { AssignmentCodec, type ShortAssignment } from '../rpc/assignments.js';
import { replies } from '../rpc/calls.js';
import type { Connection } from '../rpc/channel.js';
import { DEFAULT_HEARTBEAT_TIMEOUT_MS, HEARTBEATS_PER_TIMEOUT } from '../rpc/heartbeat.js';
import { idleTimeoutError, isTransient, masterError } from '../rpc/status.js';

const REJOIN_DELAY_MS = 250;
/**
 * Disables the stream's idle timeout. `join` has its own timer, because the master sets the timeout after the call
 * starts.
 */
const NO_TIMEOUT_MS = 2 ** 31 - 1;

/**
 * The worker's end of the `Join` stream to the master. It reconnects whenever the stream breaks, and the worker keeps
 * the output of its finished tasks meanwhile.
 */
export class MasterLink {
  /** Sends a message to the master. Messages are dropped while disconnected. */
  send: (message: WorkerMessage) => void = () => {};
  private joined = false;
  private draining = false;
  private readonly stopping = new AbortController();

  constructor(
    private readonly connection: Connection,
    private readonly log: Logger,
    /** Called with the master's welcome on joining, and with no argument on disconnecting or starting to drain. */
    private readonly onChange: (welcome?: Welcome__Output) => void,
  ) {}

  /** Resolves when the worker has drained or is stopped. Rejects if the master refuses the worker. */
  async serve(worker: Worker): Promise<void> {
    const { signal } = this.stopping;
    for (let lastProblem = ''; !signal.aborted; await setTimeout(REJOIN_DELAY_MS, 0, { signal }).catch(() => {})) {
      try {
        await this.join(worker);
      } catch (error) {
        if (signal.aborted) return;
        const explained = masterError(this.connection.address, error);
        if (!isTransient(error)) throw explained;
        if (this.joined || messageOf(explained) !== lastProblem) this.log.warn(`${messageOf(explained)}; trying again`);
        lastProblem = messageOf(explained);
      } finally {
        this.send = () => {};
        this.joined = false;
        this.onChange();
        this.connection.reset();
        // Abort the running attempts: the master has reassigned them, or has restarted and forgotten them.
        worker.abortAll();
      }
      if (this.draining) return;
    }
  }

  drain(worker: Worker): void {
    this.draining = true;
    this.onChange();
    if (this.joined) this.sendSelf(worker);
    else this.stop();
  }

  stop(): void {
    this.stopping.abort();
  }

  private sendSelf({ options: { id, budget, guard }, runningAttempts: running }: Worker): void {
    this.send({
      self: {
        id,
        slots: budget.slots,
        memoryBytes: budget.memoryBytes,
        usedBytes: guard?.usedBytes,
        running,
        draining: this.draining,
      },
    });
  }

  private async join(worker: Worker): Promise<void> {
    const call = this.connection.to(services.Control).Join();
    // Late reports of attempts from an earlier connection are harmless: the master no longer counts them as running.
    this.send = (message) => void (call.writable && call.write(message));
    this.sendSelf(worker);
    let timeoutMs = DEFAULT_HEARTBEAT_TIMEOUT_MS;
    let missedHeartbeats = 0;
    const assignments = new AssignmentCodec();
    const beat = (): void => {
      if (++missedHeartbeats > HEARTBEATS_PER_TIMEOUT) call.cancel();
      else if (this.joined) this.sendSelf(worker);
    };
    let timer = setInterval(beat, timeoutMs / HEARTBEATS_PER_TIMEOUT);
    try {
      for await (const message of replies(call, { signal: this.stopping.signal, timeoutMs: NO_TIMEOUT_MS })) {
        const { welcome, start, abort, resume, dropPiece, release, dismiss, service } = message;
        missedHeartbeats = 0;
        if (start) worker.start(assignments.expand(start as ShortAssignment));
        else if (service) worker.fromBroker(service.attempt, service.line);
        else if (abort) worker.abort(abort);
        else if (resume) worker.resume(resume);
        else if (dropPiece) worker.dropPiece(dropPiece.jobId, dropPiece.piece);
        else if (release) {
          assignments.release(release);
          worker.release(release);
        } else if (dismiss) return;
        else if (welcome) {
          for (const job of worker.heldJobs) if (!welcome.runningJobs.includes(job)) worker.release(job);
          timeoutMs = welcome.timeoutMs;
          clearInterval(timer);
          timer = setInterval(beat, timeoutMs / HEARTBEATS_PER_TIMEOUT);
          this.joined = true;
          this.log.info({ worker: worker.options.id, master: this.connection.address }, 'joined the master');
          this.onChange(welcome);
        }
      }
    } catch (error) {
      throw missedHeartbeats > HEARTBEATS_PER_TIMEOUT ? idleTimeoutError(timeoutMs) : error;
    } finally {
      clearInterval(timer);
    }
  }
}
