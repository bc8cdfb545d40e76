import { join } from 'node:path';
import { folderWith } from './files.js';
import { json } from './shared-process.js';
import { start } from './troupe.js';

export async function indexOf(data, index = join(folderWith(), 'index')) {
  await json(['build', '--data', data, '--index', index, '--encoder', 'tfidf', '--runner', 'inline']);
  return index;
}

/** A running `troupe serve`. `ask` gives a status and a parsed body, and posts if it is given one. */
export async function startServer(index, flags = [], options = {}) {
  const server = start(['serve', '--index', index, '--listen', '127.0.0.1:0', ...flags], options);
  const [, url] = await server.said(/page is at (\S+)/);
  const send = (path, body, headers = { 'content-type': 'application/json' }) =>
    fetch(
      new URL(path, url),
      body === undefined
        ? {}
        : { method: 'POST', headers, body: typeof body === 'string' ? body : JSON.stringify(body) },
    );
  const ask = async (...request) => {
    const response = await send(...request);
    return { status: response.status, body: await response.json() };
  };
  return { ...server, url, send, ask };
}
