// Saved answers on an engine's node, which may have no LevelDB. Each process appends to a file of its own, and reads
// those that were there when it started. See docs/formats.md.

import { randomBytes } from 'node:crypto';
import { createReadStream, existsSync, mkdirSync, openSync, readdirSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { TroupeError } from '../../base/errors.js';
import type { SavedAnswer } from '../../functions/services/messages.js';
import type { AnswerStore } from '../../scheduler/services/broker.js';
import { sealed, unsealed } from '../../scheduler/services/checksums.js';

const LOG_NAME = /^[\da-f]+\.1\.log$/;

interface Log {
  readonly path: string;
  readonly fd: number;
  size: number;
}

export class AnswerLogs implements AnswerStore {
  private readonly places = new Map<string, { log: Log; start: number; bytes: number }>();
  private own: Log | undefined;

  private constructor(private readonly folder: string) {}

  static async open(folder: string): Promise<AnswerLogs> {
    const logs = new AnswerLogs(folder);
    for (const name of existsSync(folder) ? readdirSync(folder) : []) {
      if (!LOG_NAME.test(name)) continue;
      const path = join(folder, name);
      const log = { path, fd: openSync(path, 'r'), size: 0 };
      for await (const line of createInterface(createReadStream(path, 'latin1'))) {
        const [key, value = ''] = Buffer.from(line, 'latin1').toString().split('\t');
        // A line is cut short if its process was killed, or is writing it now.
        if (unsealed(key, value) !== undefined) logs.places.set(key, { log, start: log.size, bytes: line.length });
        log.size += line.length + 1;
      }
    }
    return logs;
  }

  async get(keys: string[]): Promise<(string | undefined)[]> {
    return keys.map((key) => {
      const place = this.places.get(key);
      if (place === undefined) return undefined;
      const line = Buffer.alloc(place.bytes);
      readSync(place.log.fd, line, 0, line.length, place.start);
      const json = unsealed(key, line.toString('utf8', key.length + 1));
      if (json === undefined) throw new TroupeError('data', `${place.log.path}: the saved answers are damaged`);
      return json;
    });
  }

  async put(answers: readonly SavedAnswer[]): Promise<void> {
    this.own ??= this.newLog();
    const log = this.own;
    const lines = answers.map(([key, json]) => Buffer.from(`${key}\t${sealed(key, json)}\n`));
    writeFileSync(log.fd, Buffer.concat(lines));
    for (const [at, { length }] of lines.entries()) {
      this.places.set(answers[at][0], { log, start: log.size, bytes: length - 1 });
      log.size += length;
    }
  }

  private newLog(): Log {
    mkdirSync(this.folder, { recursive: true });
    const path = join(this.folder, `${randomBytes(8).toString('hex')}.1.log`);
    return { path, fd: openSync(path, 'a+'), size: 0 };
  }
}
