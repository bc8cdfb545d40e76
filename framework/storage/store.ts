// One interface for the places where data lives. Every path is a local path or a URL.

export interface Entry {
  /** The last segment of its path. */
  readonly name: string;
  readonly isFolder: boolean;
  readonly size: number;
  readonly mtimeMs: number;
  /** Changes whenever the file is replaced, as an ETag does. */
  readonly version: string;
}

export interface ByteSpan {
  /** Default: 0. */
  readonly start?: number;
  /** Exclusive. It may lie past the end of the file. Default: the end of the file. */
  readonly end?: number;
}

export interface ReadableStore {
  /** Undefined if there is no such file or folder. */
  stat(path: string): Promise<Entry | undefined>;
  /**
   * What is directly in a folder, hidden names too, in any order. Empty if there is no such folder. A store may leave
   * out the names that do not start with `prefix`.
   */
  list(folder: string, prefix?: string): Promise<Entry[]>;
  /** With a `version`, throws `ChangedError` rather than give bytes of another version. */
  read(path: string, span?: ByteSpan & { readonly version?: string }): AsyncIterable<Buffer>;
}

export interface Store extends ReadableStore {
  /** Writes bytes, or the content of a local file, and makes the folders above it. */
  write(path: string, content: Buffer | { readonly file: string }): Promise<void>;
  /**
   * Makes the folder `target`, which must not exist, from files and folders of this store. `sources` maps each one's
   * name in `target` to its path. A store that can rename gathers them in the empty folder `via` first, so that
   * `target` appears all at once. Any other writes `_SUCCESS` last. The sources may or may not remain.
   */
  commit(target: string, sources: ReadonlyMap<string, string>, via: string): Promise<void>;
  /** Moves a folder to a path that does not exist. A `_SUCCESS` is never beside only some of its files. */
  move(from: string, to: string): Promise<void>;
  /** Moves a file over any that is there, and makes the folders above it. It may be repeated. */
  moveFile(from: string, to: string): Promise<void>;
  /** Removes a file, or a folder with all that is in it or being written to it. It need not exist. */
  remove(path: string): Promise<void>;
}

export class ChangedError extends Error {}

/** The files in a folder and below it, by their paths within it. */
export async function filesUnder(store: ReadableStore, folder: string): Promise<Map<string, Entry>> {
  const files = new Map<string, Entry>();
  for (const entry of await store.list(folder)) {
    if (!entry.isFolder) files.set(entry.name, entry);
    else
      for (const [path, file] of await filesUnder(store, `${folder}/${entry.name}`))
        files.set(`${entry.name}/${path}`, file);
  }
  return files;
}

/** The text of a small file. Undefined if there is none. */
export async function readText(store: ReadableStore, path: string): Promise<string | undefined> {
  const entry = await store.stat(path);
  if (entry === undefined || entry.isFolder) return undefined;
  const chunks: Buffer[] = [];
  for await (const chunk of store.read(path, { end: entry.size })) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}
