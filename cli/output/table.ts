import stringWidth from 'string-width';
import { plain } from './streams.js';

/** Columns under a header. A header that starts with `>` marks a column that is aligned right. */
export function formatTable(headers: readonly string[], rows: readonly (readonly string[])[]): string {
  const cells = [headers.map((header) => header.replace(/^>/, '')), ...rows].map((row) =>
    row.map((cell) => plain(cell).replace(/[\t\n]/g, ' ')),
  );
  const widths = headers.map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, stringWidth(row[column])), 0),
  );
  const padded = (cell: string, column: number): string => {
    const padding = ' '.repeat(widths[column] - stringWidth(cell));
    return headers[column].startsWith('>') ? padding + cell : cell + padding;
  };
  return cells.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US', { maximumFractionDigits: 6 });
}
