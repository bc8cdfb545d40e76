// Reads PostgreSQL's password file (~/.pgpass). The `pg` package's support for it is deprecated, and handles neither
// the `passfile` parameter nor Unix sockets.
import { readFileSync, statSync } from 'node:fs';

const FIELD = /((?:\\.|[^:\\])*)(?::|$)/g;

/** The password of the first line that fits `[host, port, database, user]`. */
export function passwordIn(file: string, wanted: readonly string[], warn: (line: string) => void): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (stats.mode & 0o077 && process.platform !== 'win32') {
    warn(`${file} is not used, as others can read it; run chmod 600 on it`);
    return undefined;
  }
  const unescaped = (field: string): string => field.replace(/\\(.)/g, '$1');
  for (const line of readFileSync(file, 'utf8').split(/\r?\n/)) {
    const fields = Array.from(line.matchAll(FIELD), ([, field]) => field);
    if (fields.length > 4 && wanted.every((value, n) => fields[n] === '*' || unescaped(fields[n]) === value))
      return unescaped(fields[4]);
  }
  return undefined;
}
