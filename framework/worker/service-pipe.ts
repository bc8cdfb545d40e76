import type { Duplex } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import type { ServiceLink } from '../functions/services/messages.js';

/** Either end of the pipe between a task process and its worker. */
export function linkOver(pipe: Duplex): ServiceLink {
  const decoder = new StringDecoder();
  let onLine = (_line: string): void => {};
  let start = '';
  pipe.on('data', (chunk: Buffer) => {
    const lines = decoder.write(chunk).split('\n');
    lines[0] = start + lines[0];
    start = lines.pop() as string;
    for (const line of lines) onLine(line);
  });
  return {
    send: (line) => void pipe.write(`${line}\n`),
    listen(listener) {
      onLine = listener;
    },
  };
}
