// The lines of text on a PDF's pages.

import { messageOf, TroupeError } from '../../framework/base/errors.js';

const MAX_PAGES = 400;
/** A gap of this many letter heights parts two columns. */
const COLUMN_GAP = 2.5;

/** In points, from the page's top left. */
export interface Line {
  readonly x: number;
  readonly y: number;
  readonly height: number;
  end: number;
  text: string;
}

function linesOf(pieces: Line[]): Line[] {
  const rows: Line[][] = [];
  for (const piece of pieces.sort((a, b) => a.y - b.y)) {
    const row = rows.at(-1);
    if (row && piece.y - row[0].y < piece.height / 3) row.push(piece);
    else rows.push([piece]);
  }
  const lines: Line[] = [];
  for (const row of rows) {
    let line: Line | undefined;
    for (const piece of row.sort((a, b) => a.x - b.x)) {
      const gap = line ? piece.x - line.end : Number.POSITIVE_INFINITY;
      // Bold type may be the same text printed twice.
      if (line && gap < -piece.height / 3 && line.text.endsWith(piece.text)) continue;
      if (line && gap < COLUMN_GAP * piece.height) {
        line.text += (gap > piece.height / 6 ? ' ' : '') + piece.text;
        line.end = piece.end;
      } else {
        line = { ...piece, y: row[0].y };
        lines.push(line);
      }
    }
  }
  return lines;
}

/** Each page's lines, from the top. */
export async function pagesOf(bytes: Uint8Array): Promise<Line[][]> {
  const { getDocument, Util } = await import('pdfjs-dist/legacy/build/pdf.mjs');
  const loading = getDocument({
    data: new Uint8Array(bytes),
    verbosity: 0,
    isEvalSupported: false,
    disableFontFace: true,
  });
  try {
    const pdf = await loading.promise;
    if (pdf.numPages > MAX_PAGES)
      throw new RangeError(`the PDF has ${pdf.numPages} pages, and the most is ${MAX_PAGES}`);
    const pages: Line[][] = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const page = await pdf.getPage(number);
      const view = page.getViewport({ scale: 1 }).transform;
      const pieces = (await page.getTextContent()).items.flatMap((item): Line[] => {
        if (!('str' in item) || item.str.trim() === '') return [];
        const [along, slope, , height, x, y] = Util.transform(view, item.transform);
        // A watermark is at a slant.
        if (Math.abs(slope) > Math.abs(along) / 20) return [];
        return [{ x, y, height: Math.abs(height), end: x + item.width, text: item.str.trim() }];
      });
      pages.push(linesOf(pieces));
    }
    return pages;
  } catch (error) {
    const isLocked = (error as Error).name === 'PasswordException';
    const problem = error instanceof RangeError ? error.message : `the PDF is damaged (${messageOf(error)})`;
    throw new TroupeError('data', isLocked ? 'the PDF is encrypted; save a copy that has no password' : problem);
  } finally {
    await loading.destroy();
  }
}
