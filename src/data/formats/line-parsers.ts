// The formats with one text a line.
import { InputError } from '../../runtime/errors.js';
import type { Row } from '../row.js';
import { LineBuffer } from '../text/line-buffer.js';
import { ColumnNames } from './column-names.js';
import { keptColumns } from './columns.js';
import { labelsOfValue } from './labels/label-values.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';

const LABEL_PREFIX = '__label__';
export const FASTTEXT_LABEL = /(?:^"?|[\s,;])__label__/i;
const COLOURED_LABEL = /^(\p{Cc}\[[\d;]*[mK])+__label__/u;

function lineParser(context: ParserContext, names: string[], rowOf: (line: string) => Row): Parser {
  const { origin, emit } = context;
  const keep = keptColumns({ columns: new ColumnNames(names), noun: 'column' }, context)?.map(
    (index) => names[index] as keyof Row,
  );
  const buffer = new LineBuffer(origin);
  let number = 1;
  return {
    push(text) {
      for (const line of buffer.takeLines(text, number)) {
        const trimmed = line.trim();
        origin.at(number, () => {
          const row = trimmed === '' ? BLANK_ROW : rowOf(trimmed);
          emit(row, number, keep && { kept: keep.map((name) => row[name]) });
        });
        number++;
      }
    },
  };
}

/** The names in a word such as `__label__a,` or `__label__a__label__b`. */
function namesIn(word: string): string[] {
  const rest = word.slice(LABEL_PREFIX.length);
  return (rest.includes('__') ? rest.split(/__label__/i) : [rest]).map((name) => name.replace(/(?<=.)[,;|]$/, ''));
}

function fastTextRow(line: string, separator: string | undefined, ignoresLabels = false): Row {
  // A spreadsheet quotes each line that has a comma in it.
  const unquoted = /^"__label__.*"$/is.test(line) ? line.slice(1, -1).replaceAll('""', '"') : line;
  // `grep --color` paints the labels.
  const plain = COLOURED_LABEL.test(unquoted) ? unquoted.replace(/\p{Cc}\[[\d;]*[mK]/gu, '') : unquoted;
  const labels: string[] = [];
  const text = plain.replace(/(?:^|[\s,;])(__label__\S*)(?: [,;](?!\S))?/gi, (_, word) => {
    for (const name of namesIn(word)) {
      if (name === '' && !ignoresLabels) throw new InputError(`${LABEL_PREFIX} has no name after it`);
      if (separator === undefined) labels.push(name.normalize('NFC'));
      else for (const part of labelsOfValue(name.split(separator))) labels.push(part);
    }
    return '';
  });
  return { labels, text: text.trim() };
}

/** Words that begin with `__label__` are labels, wherever they stand; the others are the text. */
export function fastTextParser(context: ParserContext): Parser {
  const { labelSeparator, like } = context.options;
  const given = labelSeparator ?? (like?.format === 'fasttext' ? like.labelSeparator : undefined);
  const separator = given === 'none' ? undefined : given;
  context.note({ labelSeparator: separator });
  return lineParser(context, ['text', 'labels'], (line) => fastTextRow(line, separator, context.purpose.predicting));
}

export const plainTextParser = (context: ParserContext): Parser =>
  lineParser(context, ['text'], (text) => ({ labels: [], text }));
