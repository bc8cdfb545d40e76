import type { JobStatus } from '../../plan/status.js';

const [SAMPLE_MS, SAMPLES] = [1000, 30];

/** Estimates the time that a job's current stage still needs. Only recent progress counts, as saved answers come fast. */
export class TimeLeft {
  /** 0 while it is not known. */
  ms = 0;
  private step = 0;
  private samples: { at: number; fraction: number }[] = [];
  private sampledAt = 0;

  sample(statusNow: () => JobStatus | undefined, at = performance.now()): void {
    if (at - this.sampledAt < SAMPLE_MS) return;
    this.sampledAt = at;
    const steps = statusNow()?.steps ?? [];
    const step = steps.findIndex(({ fraction }) => fraction < 1);
    const fraction = steps[step]?.fraction ?? 1;
    // A failed attempt takes its progress with it.
    this.samples = step === this.step ? this.samples.filter((old) => old.fraction <= fraction).slice(1 - SAMPLES) : [];
    this.step = step;
    this.samples.push({ at, fraction });
    const [first] = this.samples;
    const gained = fraction - first.fraction;
    this.ms = gained > 0 ? Math.round(((1 - fraction) * (at - first.at)) / gained) : 0;
  }
}
