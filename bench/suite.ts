import { type Inputs, warmed } from './inputs.js';
import type { Peers } from './peers/peers.js';
import type { Race } from './race.js';
import type { Setup } from './setups.js';

/** What the sections of one run of the suite share. */
export interface Suite {
  /** 1 is the paper's scale, and 1 GB for the general jobs. */
  readonly scale: number;
  /** Real dumps, in place of made-up ones. */
  readonly data: string | undefined;
  /** An index that is built already. */
  readonly index: string | undefined;
  readonly inputs: Inputs;
  readonly peers: Peers;
  /** Inline, local, and clusters of each size and cap. */
  readonly everySetup: readonly Setup[];
  /** Local, three workers at 512M, and the cluster that was named. */
  readonly mainSetups: readonly Setup[];
  readonly scratch: string;
  race(race: Race): Promise<void>;
  /** Records something that was left out, and why. */
  skip(what: string): void;
  /** Records figures that are worked out, and not measured. */
  estimate(title: string, rows: readonly (readonly string[])[]): void;
}

export async function dumpsOf({ data, inputs, scale }: Suite): Promise<string> {
  return data ? warmed(data) : inputs.dumps(scale);
}
