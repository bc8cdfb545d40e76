// A pack is a run of small files that one map task reads whole, as a task for each would cost more than its records.

import { MIB } from '../base/limits.js';
import { isUrl } from '../base/urls.js';
import { contentBytesOf, type InputFile } from './input-file.js';
import type { Split, TaggedFile } from './plan.js';

/** Up to this many files are a task each, which keeps every slot busy when each file is much work. */
const MAX_UNPACKED_FILES = 64;
const MIN_PACKS = 16;
const MAX_PACKED_FILE_BYTES = 4 * MIB;
const MAX_FILES_PER_PACK = 1000;
/** A task's files are described in one message, which has a limit. */
const MAX_DESCRIPTION_LENGTH = MIB / 2;

/** Marks the files that join the pack of the file before. The packs depend on the input alone. */
export function withPacks(inputs: TaggedFile[], splitBytes: number): TaggedFile[] {
  const filled = inputs.filter(({ file }) => !isEmpty(file));
  const areMany = filled.length > MAX_UNPACKED_FILES;
  const maxBytes = Math.min(
    splitBytes,
    filled.reduce((total, { file }) => total + contentBytesOf(file), 0) / MIN_PACKS,
  );
  let pack: { tag: string; files: number; bytes: number; descriptionLength: number } | undefined;
  return inputs.map((input) => {
    const { tag, file } = input;
    const bytes = contentBytesOf(file);
    const descriptionLength = 2 * (file.name.length + file.header.length + (file.dialect?.allColumns?.length ?? 0));
    // Whole files are records, which share a task as lines do.
    if (!file.isWhole && !(areMany && isSmall(file))) pack = undefined;
    else if (
      pack?.tag === tag &&
      ++pack.files <= MAX_FILES_PER_PACK &&
      pack.bytes + bytes <= (file.isWhole ? splitBytes : maxBytes) &&
      pack.descriptionLength + descriptionLength <= MAX_DESCRIPTION_LENGTH
    ) {
      pack.bytes += bytes;
      pack.descriptionLength += descriptionLength;
      return { ...input, joinsPack: true };
    } else pack = isEmpty(file) ? undefined : { tag, files: 1, bytes, descriptionLength };
    return input;
  });
}

/** A worker may have to copy all of a stored file. A member of a remote zip is better read alone, by its range. */
function isSmall(file: InputFile): boolean {
  const storedBytes = file.member && !isUrl(file.path) ? 0 : file.size;
  return !file.database && Math.max(contentBytesOf(file), storedBytes) <= MAX_PACKED_FILE_BYTES;
}

/** An empty file gets no task, so in a pack it runs no hooks. */
export function isEmpty({ size, member, parquet, isWhole }: InputFile): boolean {
  return !isWhole && ((member?.size ?? size) === 0 || parquet?.rowGroups === 0);
}

/** The split of the pack that starts at an input. Undefined if none does. */
export function packAt(inputs: readonly TaggedFile[], index: number): Required<Split> | undefined {
  if (inputs[index].joinsPack) return undefined;
  const pack = [inputs[index].file];
  for (let next = index + 1; inputs.at(next)?.joinsPack; next++) pack.push(inputs[next].file);
  const end = pack.reduce((total, { size }) => total + size, 0);
  return pack.length > 1 ? { input: inputs[index], start: 0, end, piece: null, pack } : undefined;
}

/** A pack's files, or undefined for any other split. On the wire, those have an empty list. */
export function packOf(split: Split | null): InputFile[] | undefined {
  return split?.pack?.length ? split.pack : undefined;
}
