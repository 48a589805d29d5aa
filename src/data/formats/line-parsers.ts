// The formats with one text a line.
import { InputError } from '../../runtime/errors.js';
import { type Row, show } from '../row.js';
import { LineBuffer } from '../text/line-buffer.js';
import { ColumnNames } from './column-names.js';
import { keptColumns } from './columns.js';
import { labelsOfValue } from './labels/label-values.js';
import { BLANK_ROW, type Parser, type ParserContext, SURVEYED_ROWS } from './parser.js';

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

/** The labels that open a line, and the mark that ends them where a table's delimiter stands in place of a space. */
const DELIMITED_LABELS =
  /^"?(__label__[^\s,;|"]+(?:[\s,;|]+__label__[^\s,;|"]+)*)"?([,;|])(?![\s,;|]*"?__label__)(.*)$/is;

/** The delimiter in `__label__x,some text`, if the lines are like that, and not like `__label__x,y some text`. */
function delimiterAfterLabels(lines: readonly string[]): string | undefined {
  const labelled = lines.filter((line) => /^"?__label__/i.test(line)).slice(0, SURVEYED_ROWS);
  const matches = labelled.map((line) => DELIMITED_LABELS.exec(line.slice(0, 1000))).filter((match) => match !== null);
  const cuts = matches
    .map(([, head, , rest]) => ({ head, word: rest.split(/[\s,;|]/, 1)[0] }))
    .filter(({ word }) => word);
  const allowedExceptions = labelled.length < 4 ? 0 : Math.max(1, labelled.length / 10);
  if (labelled.length - matches.length > allowedExceptions || 2 * cuts.length <= matches.length) return undefined;
  const heads = new Set(cuts.map(({ head }) => head.slice(LABEL_PREFIX.length)));
  const wordsAreLabels = 2 * cuts.filter(({ word }) => heads.has(word)).length >= cuts.length;
  // In "food,bread" the second part recurs, and always under the same first part.
  const wordCount = new Set(cuts.map(({ word }) => word)).size;
  const isHierarchy =
    3 * wordCount <= cuts.length && new Set(cuts.map(({ head, word }) => head + word)).size === wordCount;
  return wordsAreLabels || isHierarchy ? undefined : matches[0][2];
}

function withSpaceAfterLabels(line: string, delimiter: string): string {
  const end = DELIMITED_LABELS.exec(line.slice(0, 1000));
  if (end?.[2] !== delimiter) return line;
  const text = line.slice(end[0].length - end[3].length);
  return `${end[1]} ${/^"[^]*"$/.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text}`;
}

/**
 * Words that begin with `__label__` are labels, wherever they stand; the others are the text.
 * @param lines - the first of the file.
 */
export function fastTextParser(context: ParserContext, lines: readonly string[]): Parser {
  const { options, origin, purpose } = context;
  const like = options.like?.format === 'fasttext' ? options.like : undefined;
  const given = options.labelSeparator ?? like?.labelSeparator;
  const separator = given === 'none' ? undefined : given;
  const delimiter = given === undefined ? (like?.delimiter ?? delimiterAfterLabels(lines)) : undefined;
  if (delimiter && !like?.delimiter)
    origin.warn(`the text starts at the ${show(delimiter)} after the labels. --label-separator none keeps it in them`);
  context.note({ labelSeparator: given, delimiter });
  return lineParser(context, ['text', 'labels'], (line) =>
    fastTextRow(delimiter ? withSpaceAfterLabels(line, delimiter) : line, separator, purpose.predicting),
  );
}

export const plainTextParser = (context: ParserContext): Parser =>
  lineParser(context, ['text'], (text) => ({ labels: [], text }));
