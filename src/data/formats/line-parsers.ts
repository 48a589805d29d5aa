// The formats with one text a line.
import { InputError } from '../../runtime/errors.js';
import type { Row } from '../row.js';
import { LineBuffer } from '../text/line-buffer.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';

const LABEL_PREFIX = '__label__';
export const FASTTEXT_LABEL = /(?:^"?|\s)__label__/i;
const PAINTED_LABEL = /^(\p{Cc}\[[\d;]*[mK])+__label__/u;

function lineParser({ origin, emit }: ParserContext, rowOf: (line: string) => Row): Parser {
  const buffer = new LineBuffer(origin);
  let number = 1;
  return {
    push(text) {
      for (const line of buffer.takeLines(text, number)) {
        const trimmed = line.trim();
        try {
          emit(trimmed === '' ? BLANK_ROW : rowOf(trimmed), number);
        } catch (error) {
          throw origin.placed(error, number);
        }
        number++;
      }
    },
  };
}

function fastTextRow(line: string, ignoresLabels = false): Row {
  // A spreadsheet quotes each line that has a comma in it.
  const unquoted = /^"__label__.*"$/is.test(line) ? line.slice(1, -1).replaceAll('""', '"') : line;
  // `grep --color` paints the labels.
  const plain = PAINTED_LABEL.test(unquoted) ? unquoted.replace(/\p{Cc}\[[\d;]*[mK]/gu, '') : unquoted;
  const labels: string[] = [];
  const text = plain.replace(/(?:^|\s)__label__\S*/gi, (token) => {
    for (const name of token.trimStart().slice(LABEL_PREFIX.length).split(`,${LABEL_PREFIX}`)) {
      if (name === '' && !ignoresLabels) throw new InputError(`${LABEL_PREFIX} has no name after it`);
      labels.push(name.normalize('NFC'));
    }
    return '';
  });
  return { labels, text: text.trim() };
}

/** Words that begin with `__label__` are labels, wherever they stand; the others are the text. */
export const fastTextParser = (context: ParserContext): Parser =>
  lineParser(context, (line) => fastTextRow(line, context.purpose.predicting));

export const plainTextParser = (context: ParserContext): Parser => lineParser(context, (text) => ({ labels: [], text }));
