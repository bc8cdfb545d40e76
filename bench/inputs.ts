import { createReadStream, createWriteStream, existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { generateDumps } from './generator/dumps.js';

/** The suite's made-up inputs. Each is a folder that is made once, and kept for as long as the cache is. */
export class Inputs {
  constructor(
    private readonly cache: string,
    readonly seed: number,
  ) {}

  async made(name: string, make: (folder: string) => unknown): Promise<string> {
    const folder = join(this.cache, `${name}-seed-${this.seed}`);
    if (existsSync(folder)) return folder;
    console.error(`Making ${name}…`);
    const draft = `${folder}.draft`;
    rmSync(draft, { recursive: true, force: true });
    mkdirSync(draft, { recursive: true });
    await make(draft);
    renameSync(draft, folder);
    return folder;
  }

  dumps(scale: number): Promise<string> {
    return this.made(`dumps-${scale}`, (folder) => generateDumps(folder, { scale, seed: this.seed, gzip: false }));
  }

  async gzippedDumps(scale: number): Promise<string> {
    const plain = await this.dumps(scale);
    return this.made(`gzipped-dumps-${scale}`, (folder) =>
      Promise.all(
        readdirSync(plain).map((name) =>
          pipeline(createReadStream(join(plain, name)), createGzip(), createWriteStream(join(folder, `${name}.gz`))),
        ),
      ),
    );
  }
}
