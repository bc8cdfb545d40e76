import { crc32 } from 'node:zlib';

/** LevelDB does not check its own checksums when it reads. This one also ties the text to its key. */
export function sealed(key: string, text: string): string {
  return (
    crc32(key + text)
      .toString(16)
      .padStart(8, '0') + text
  );
}

/** Undefined if the value is damaged. */
export function unsealed(key: string, value: string): string | undefined {
  const text = value.slice(8);
  return crc32(key + text) === Number.parseInt(value.slice(0, 8), 16) ? text : undefined;
}
