// Writes one made-up screenplay in each format.

/** Each is a kind of paragraph and its text. */
export const SCRIPT = [
  ['Scene Heading', 'INT. BAKERY - DAWN'],
  ['Action', 'IDA MOSS (85) kneads dough. She hums.'],
  ['Action', 'Her 7 year-old grandson, BO, licks a spoon.'],
  ['Character', 'IDA'],
  ['Dialogue', 'One two three four five six seven.'],
  ['Character', 'BO'],
  ['Parenthetical', '(mouth full)'],
  ['Dialogue', 'One two.'],
  ['Action', 'THE OVEN BURSTS OPEN'],
  ['Character', "IDA (O.S.) (cont'd)"],
  ['Dialogue', 'Eight nine ten.'],
  ['Scene Heading', 'EXT. STREET - DAY'],
  ['Action', "JOSÉ, 40's, locks his van."],
  ['Character', 'JOSÉ'],
  ['Dialogue', 'One two three four.'],
  ['Character', 'IDA (V.O.)'],
  ['Dialogue', 'Eleven.'],
  ['Character', 'NARRATOR (V.O.)'],
  ['Dialogue', 'One.'],
  ['Character', 'CROWD'],
  ['Dialogue', 'Bread!'],
  ['Transition', 'FADE OUT:'],
];

const continuesSpeech = (kind) => kind === 'Dialogue' || kind === 'Parenthetical';

export function fountainOf(script) {
  return script.map(([kind, text]) => `${continuesSpeech(kind) ? '' : '\n'}${text}\n`).join('');
}

/** Every paragraph has two runs. */
export function fdxOf(script) {
  const paragraphs = script.map(
    ([kind, text]) =>
      `<Paragraph Type="${kind}"><Text>${text.slice(0, 2)}</Text><Text Style="Bold">${text.slice(2)}</Text></Paragraph>`,
  );
  return `<?xml version="1.0"?>\n<FinalDraft><Content>\n${paragraphs.join('\n')}\n</Content></FinalDraft>`;
}

const MARGINS = { Character: 266, Parenthetical: 223, Dialogue: 180, Transition: 440 };

/** `trailer` is added to the file's trailer. */
export function pdfOf(pages, trailer = '') {
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, n) => `${4 + 2 * n} 0 R`).join(' ')}] >>`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Courier /Encoding /WinAnsiEncoding >>',
  ];
  for (const page of pages) {
    let y = 720;
    const lines = page.map(([kind, text]) => {
      y -= continuesSpeech(kind) ? 12 : 24;
      return `BT /F 12 Tf ${MARGINS[kind] ?? 108} ${y} Td <${Buffer.from(text, 'latin1').toString('hex')}> Tj ET\n`;
    });
    const content = `/Contents ${objects.length + 2} 0 R /Resources << /Font << /F 3 0 R >> >>`;
    objects.push(`<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] ${content} >>`);
    objects.push(`<< /Length ${lines.join('').length} >>\nstream\n${lines.join('')}endstream`);
  }
  let file = '%PDF-1.4\n';
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [n, object] of objects.entries()) {
    table += `${`${file.length}`.padStart(10, '0')} 00000 n \n`;
    file += `${n + 1} 0 obj\n${object}\nendobj\n`;
  }
  const end = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R ${trailer} >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + table + end);
}
