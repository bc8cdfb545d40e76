// Final Draft's XML.

import { SaxesParser } from 'saxes';
import { messageOf, TroupeError } from '../../framework/base/errors.js';
import { cueOf } from './cues.js';
import { type Element, type Screenplay, tidied, withoutParentheticals } from './screenplay.js';

/** The paragraphs of the script and of its title page. Those of notes, headers and summaries are elsewhere. */
const PARAGRAPH = /^FinalDraft\/(TitlePage\/)?Content\/(?:Paragraph\/DualDialogue\/)?Paragraph$/;

interface Paragraph {
  readonly type: string;
  readonly isOnTitlePage: boolean;
  text: string;
}

function paragraphsOf(xml: string): Paragraph[] {
  const parser = new SaxesParser();
  const open: { path: string; paragraph?: Paragraph }[] = [];
  const paragraphs: Paragraph[] = [];
  parser.on('opentag', ({ name, attributes }) => {
    const path = open.length === 0 ? name : `${open[open.length - 1].path}/${name}`.slice(0, 100);
    const found = PARAGRAPH.exec(path);
    const paragraph = found
      ? { type: attributes.Type ?? '', isOnTitlePage: found[1] !== undefined, text: '' }
      : undefined;
    if (paragraph) paragraphs.push(paragraph);
    open.push({ path, paragraph });
  });
  parser.on('closetag', () => open.pop());
  const onText = (text: string): void => {
    const paragraph = open.at(-2)?.paragraph;
    if (paragraph && open[open.length - 1].path.endsWith('/Text')) paragraph.text += text;
  };
  parser.on('text', onText);
  parser.on('cdata', onText);
  try {
    parser.write(xml).close();
  } catch (error) {
    throw new TroupeError('data', `the Final Draft file is damaged at line ${messageOf(error)}`);
  }
  return paragraphs
    .map((paragraph) => ({ ...paragraph, text: tidied(paragraph.text) }))
    .filter(({ text }) => text !== '');
}

export function parseFdx(xml: string): Screenplay {
  const paragraphs = paragraphsOf(xml);
  const elements: Element[] = [];
  let isCutOff = false;
  for (const { type, text, isOnTitlePage } of paragraphs) {
    const last = elements.at(-1);
    if (isOnTitlePage || type === 'Transition') continue;
    if (type === 'Character') {
      const goesOn = isCutOff && last?.kind === 'speech' && cueOf(last.cue).name === cueOf(text).name;
      if (!goesOn) elements.push({ kind: 'speech', cue: text, text: '' });
    } else if (last?.kind === 'speech' && ['Dialogue', 'Parenthetical', 'Lyrics', 'Singing'].includes(type))
      elements[elements.length - 1] = { ...last, text: withoutParentheticals(`${last.text} ${text}`) };
    else elements.push({ kind: type === 'Scene Heading' ? 'heading' : 'action', text });
    isCutOff = /^\(MORE\)$/i.test(text);
  }
  return { title: paragraphs.find(({ isOnTitlePage }) => isOnTitlePage)?.text ?? null, logline: null, elements };
}
