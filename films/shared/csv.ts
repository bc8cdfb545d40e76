import { stringify } from 'csv-stringify/sync';

const ROWS_AT_ONCE = 10_000;
/** Without it, Excel decodes a file in the system's code page instead of UTF-8. */
const BYTE_ORDER_MARK = '\ufeff';

/** A table as pieces of CSV. Text that a spreadsheet would take for a formula starts with an apostrophe. */
export function* csvOf<Row extends object>(
  columns: readonly (keyof Row & string)[],
  rows: readonly Row[],
): Generator<string> {
  const safe = (text: string): string => (/^[=+\-@\t\r＝＋－＠]/.test(text) ? `'${text}` : text);
  yield stringify([columns]);
  for (let from = 0; from < rows.length; from += ROWS_AT_ONCE)
    yield stringify(rows.slice(from, from + ROWS_AT_ONCE), {
      columns: [...columns],
      cast: { string: safe },
      quoted_match: /[\r;]/,
    });
}

export function spreadsheetOf<Row extends object>(
  columns: readonly (keyof Row & string)[],
  rows: readonly Row[],
): string {
  return [BYTE_ORDER_MARK, ...csvOf(columns, rows)].join('');
}
