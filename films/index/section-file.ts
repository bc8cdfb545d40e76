// A file of named arrays with a JSON directory at its end. See docs/formats.md.
import { closeSync, fstatSync, fsyncSync, ftruncateSync, openSync, readSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { TroupeError } from '../../framework/base/errors.js';
import { allocateSection, fillOnce, type SectionMemory } from './section-memory.js';

const MAGIC = 'TROUPEIX';
const FORMAT_VERSION = 2;
const HEAD_BYTES = 12;
const TAIL_BYTES = 8;

interface Section {
  offset: number;
  bytes: number;
  checksum: number;
}

interface Directory<Meta> {
  meta: Meta;
  sections: Record<string, Section>;
}

/** Where sections go. */
export interface SectionSink {
  write(name: string, array: ArrayBufferView): void;
}

export class SectionWriter implements SectionSink {
  private readonly fd: number;
  private readonly sections: Record<string, Section> = {};
  private offset = 0;

  constructor(path: string) {
    // Append mode, so that writes continue at the new end after `reopen` truncates the file.
    this.fd = openSync(path, 'a');
    ftruncateSync(this.fd);
    const head = Buffer.alloc(HEAD_BYTES);
    head.writeUInt32LE(FORMAT_VERSION, head.write(MAGIC));
    this.put(head);
  }

  /** Starts a section, or adds to the one that was written last. */
  write(name: string, array: ArrayBufferView): void {
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    this.sections[name] ??= { offset: this.offset, bytes: 0, checksum: 0 };
    const section = this.sections[name];
    section.bytes += bytes.length;
    if (bytes.length > 0) section.checksum = crc32(bytes, section.checksum);
    this.put(bytes);
  }

  /** Writes the directory, which makes the file readable. */
  finish<Meta>(meta: Meta): void {
    const directory = Buffer.from(JSON.stringify({ meta, sections: this.sections } satisfies Directory<Meta>));
    const tail = Buffer.alloc(TAIL_BYTES);
    tail.writeUInt32LE(directory.length, 0);
    tail.writeUInt32LE(crc32(directory), 4);
    writeFileSync(this.fd, Buffer.concat([directory, tail]));
    fsyncSync(this.fd);
  }

  /** Removes the directory, so that sections can be added and the file finished again. */
  reopen(): void {
    ftruncateSync(this.fd, this.offset);
  }

  close(): void {
    closeSync(this.fd);
  }

  private put(bytes: Uint8Array): void {
    writeFileSync(this.fd, bytes);
    this.offset += bytes.length;
  }
}

/** By the sections' names. */
export type IndexMemory = Map<string, SectionMemory>;

/** Opening reads only the directory. The file stays open, so a rebuild cannot change it under a reader. */
export class SectionReader<Meta> {
  readonly meta: Meta;
  private readonly fd: number;
  private readonly sections: Record<string, Section>;
  private readonly loaded = new Map<string, unknown>();

  /** `memory` is from the `share` of another reader of the same file. */
  constructor(
    private readonly path: string,
    private readonly memory: IndexMemory = new Map(),
  ) {
    this.fd = openSync(path, 'r');
    try {
      ({ meta: this.meta, sections: this.sections } = this.readDirectory());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  has(name: string): boolean {
    return Object.hasOwn(this.sections, name);
  }

  array<T>(name: string, Type: new (buffer: ArrayBuffer) => T): T {
    if (!this.loaded.has(name))
      this.loaded.set(name, new Type(this.load(name).memory.buffer as ArrayBufferLike as ArrayBuffer));
    return this.loaded.get(name) as T;
  }

  /** Reads and checks a section the first time that any thread asks for it. */
  load(name: string): SectionMemory {
    const own = this.memoryOf(name);
    fillOnce(own, () => this.readInto(name, new Uint8Array(own.memory.buffer, 0, this.section(name).bytes)));
    return own;
  }

  /** The memory of all the sections, for the readers of other threads. */
  share(): IndexMemory {
    return new Map(Object.keys(this.sections).map((name) => [name, this.memoryOf(name)]));
  }

  /** Fills `target` with a whole section, or with a part of it that has a checksum of its own. */
  readInto(name: string, target: Uint8Array, part?: { offset: number; checksum: number }): void {
    const { offset, checksum } = this.section(name);
    this.read(offset + (part?.offset ?? 0), target);
    if (target.length > 0 && crc32(target) !== (part?.checksum ?? checksum))
      throw this.damaged(`its section ${name} fails its checksum`);
  }

  close(): void {
    closeSync(this.fd);
  }

  private memoryOf(name: string): SectionMemory {
    const own = this.memory.get(name) ?? allocateSection(name, this.section(name).bytes);
    this.memory.set(name, own);
    return own;
  }

  private readDirectory(): Directory<Meta> {
    const { size } = fstatSync(this.fd);
    if (size < HEAD_BYTES + TAIL_BYTES) throw this.damaged('it is cut off');
    const head = this.read(0, Buffer.alloc(HEAD_BYTES));
    if (head.toString('latin1', 0, MAGIC.length) !== MAGIC) throw this.damaged('it does not start as an index does');
    const version = head.readUInt32LE(MAGIC.length);
    if (version < 1 || version > FORMAT_VERSION) {
      throw new TroupeError(
        'data',
        `${this.path}: the index has format ${version}, and this release reads up to format ${FORMAT_VERSION}; upgrade Troupe`,
      );
    }
    const tail = this.read(size - TAIL_BYTES, Buffer.alloc(TAIL_BYTES));
    const bytes = tail.readUInt32LE(0);
    const offset = size - TAIL_BYTES - bytes;
    if (offset < HEAD_BYTES || bytes === 0) throw this.damaged('it is cut off');
    const directory = this.read(offset, Buffer.alloc(bytes));
    if (crc32(directory) !== tail.readUInt32LE(4)) throw this.damaged('its directory fails its checksum');
    return JSON.parse(directory.toString());
  }

  private section(name: string): Section {
    const section = this.sections[name];
    if (section === undefined) throw this.damaged(`it has no section ${name}`);
    return section;
  }

  private read<Bytes extends Uint8Array>(offset: number, target: Bytes): Bytes {
    for (let filled = 0; filled < target.length; ) {
      const count = readSync(this.fd, target, filled, Math.min(target.length - filled, 1 << 30), offset + filled);
      if (count === 0) throw this.damaged('it is cut off');
      filled += count;
    }
    return target;
  }

  private damaged(why: string): TroupeError {
    return new TroupeError('data', `${this.path}: the index is damaged (${why}); run \`troupe build\` again`);
  }
}
