// Saved answers in LevelDB. See docs/formats.md.

import { mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Level } from 'level';
import { messageWithCauses } from '../../base/causes.js';
import { systemCodeOf, TroupeError } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import type { SavedAnswer } from '../../functions/services/messages.js';
import type { AnswerStore } from './broker.js';
import { sealed, unsealed } from './checksums.js';

const FORMAT = '1';
/** No answer's key has a space. */
const FORMAT_KEY = 'troupe format';
/** A write survives its process at once, and a power cut after this long. */
const SYNC_MS = 1000;
/** A command that was killed may leave its master a moment to end. */
const [LOCK_TRIES, LOCK_PAUSE_MS] = [8, 250];

function damaged(folder: string, why: string): TroupeError {
  return new TroupeError(
    'data',
    `${folder}: the saved answers are damaged (${why}); remove that folder to ask for them again`,
  );
}

function explained(folder: string, error: unknown): TroupeError {
  const why = messageWithCauses(error);
  return /corrupt/i.test(why)
    ? damaged(folder, why)
    : new TroupeError('unavailable', `${folder}: the saved answers cannot be used: ${why}`);
}

export class AnswerDb implements AnswerStore {
  private syncTimer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly db: Level<string, string>,
    readonly folder: string,
  ) {}

  static async open(folder: string): Promise<AnswerDb> {
    const names = await mkdir(folder, { recursive: true })
      .then(() => readdir(folder))
      .catch((error) => Promise.reject(explained(folder, error)));
    // LevelDB would start afresh, and delete the files.
    if (!names.includes('CURRENT') && names.some((name) => /\.(ldb|log)$/.test(name)))
      throw damaged(folder, 'the file CURRENT is missing');
    const db = await openLevel(folder);
    const answers = new AnswerDb(db, folder);
    try {
      // LevelDB drops what is damaged in its journal, and says so only here.
      if (/dropping \d+ bytes; Corruption/.test(await readFile(join(folder, 'LOG'), 'latin1').catch(() => '')))
        throw new TroupeError(
          'data',
          `${folder}: the saved answers are damaged, and the newest are lost; run the command again to ask for those`,
        );
      const [format] = await answers.get([FORMAT_KEY]);
      if (format === undefined && (await db.keys({ limit: 1 }).all()).length > 0)
        throw damaged(folder, 'they have no version');
      if (format !== undefined && format !== FORMAT)
        throw new TroupeError(
          'data',
          `${folder}: the saved answers have format ${format}, and this release reads format ${FORMAT}; upgrade Troupe`,
        );
      if (format === undefined) await answers.sync();
      return answers;
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  async get(keys: string[]): Promise<(string | undefined)[]> {
    const values: (string | undefined)[] = await this.explaining(this.db.getMany(keys));
    return values.map((value, at) => {
      const text = value === undefined ? undefined : unsealed(keys[at], value);
      if (value !== undefined && text === undefined) throw damaged(this.folder, 'a checksum is wrong');
      return text;
    });
  }

  put(answers: readonly SavedAnswer[]): Promise<void> {
    this.syncTimer ??= setTimeout(() => this.sync().catch(() => {}), SYNC_MS).unref();
    return this.explaining(
      this.db.batch(answers.map(([key, json]) => ({ type: 'put', key, value: sealed(key, json) }))),
    );
  }

  remove(key: string): Promise<void> {
    return this.explaining(this.db.del(key));
  }

  async close(): Promise<void> {
    if (this.syncTimer) await this.sync().catch(() => {});
    await this.db.close();
  }

  /** A synced write makes all those before it last. */
  private sync(): Promise<void> {
    clearTimeout(this.syncTimer);
    this.syncTimer = undefined;
    return this.explaining(this.db.put(FORMAT_KEY, sealed(FORMAT_KEY, FORMAT), { sync: true }));
  }

  private explaining<T>(work: Promise<T>): Promise<T> {
    return work.catch((error) => Promise.reject(explained(this.folder, error)));
  }
}

async function openLevel(folder: string): Promise<Level<string, string>> {
  const { Level } = await import('level');
  for (let tries = 1; ; tries++) {
    const db = new Level<string, string>(folder, { cacheSize: 4 * MIB, writeBufferSize: 4 * MIB });
    try {
      await db.open();
      return db;
    } catch (error) {
      if (systemCodeOf((error as Error).cause) !== 'LEVEL_LOCKED') throw explained(folder, error);
      if (tries === LOCK_TRIES)
        throw new TroupeError(
          'usage',
          `${folder}: another run is using these saved answers; wait for it, or submit both to one cluster`,
        );
      await sleep(LOCK_PAUSE_MS);
    }
  }
}
