// What the servers of the two pages share.
import { readFileSync } from 'node:fs';

/** A page loads nothing from elsewhere, and no text in it can become a script. */
export const SAFE_HEADERS = {
  'content-security-policy':
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

const FILES = [
  ['/', 'index.html', 'text/html'],
  ['/page.js', 'page.js', 'text/javascript'],
  ['/page.css', 'page.css', 'text/css'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
];

/** The files that the build made of a page, by their paths on its server. */
export function pageFiles(folder: URL): Map<string, { type: string; body: Buffer }> {
  return new Map(
    FILES.map(([path, name, type]) => [
      path,
      { type: `${type}; charset=utf-8`, body: readFileSync(new URL(name, folder)) },
    ]),
  );
}
