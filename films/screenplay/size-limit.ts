// It must also run in a browser, which checks a file before it sends it.

import { TroupeError } from '../../framework/base/errors.js';
import { formatBytes, MIB } from '../../framework/base/limits.js';

export const MAX_SCRIPT_BYTES = 10 * MIB;

export function requireSmallEnough(bytes: number): void {
  if (bytes > MAX_SCRIPT_BYTES)
    throw new TroupeError(
      'data',
      `the file is too large: a screenplay may be at most ${formatBytes(MAX_SCRIPT_BYTES)}`,
    );
}
