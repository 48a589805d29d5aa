import { checkChoice, checkOptionNames, checkTypes } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { type Format, FORMATS, isReading, type Reading } from './reading.js';
import { type InputKind, type Row, show } from './row.js';

/** How to read a file of rows. Whatever is not given here is detected from the content. */
export interface ReadOptions {
  /** 'text' is one unlabelled text a line. */
  readonly format?: Format;
  /** Any name that TextDecoder knows. Without it: UTF-8, UTF-16 or Windows-1252. */
  readonly encoding?: string;
  /** The columns, or JSON fields, that hold text. Several are joined. */
  readonly text?: string | readonly string[];
  /** The columns, or JSON fields, that hold labels, or that each mark one. `tag_*` is all that start so. */
  readonly labels?: string | readonly string[];
  /** The columns, or JSON fields, to use as features: numbers, and words as categories. */
  readonly features?: string | readonly string[];
  /** The columns, or JSON fields, whose values are names, even if they look like numbers. */
  readonly categories?: string | readonly string[];
  /** The column, or JSON field, that holds a list of numbers; or a `.npy` file with a vector for each row. */
  readonly vector?: string;
  /** The columns of a table of events: user, item, and perhaps time. Without a time, the file's order counts. */
  readonly events?: string | readonly string[];
  /** The column, or JSON field, that says how much each row counts in training. */
  readonly weights?: string;
  /** What stands between the labels of one cell, or 'none'. By default a plural column is split on | ; and comma. */
  readonly labelSeparator?: string;
  /** Puts labels in lower case, with single spaces. */
  readonly foldLabels?: boolean;
  /** In ARFF: how many of the last attributes are labels. */
  readonly labelCount?: number;
  /** In a workbook: the sheet's name, or its number from 1. */
  readonly sheet?: string | number;
  /** What stands between a table's cells. */
  readonly delimiter?: string;
  /** False if the table's first row is data. Its columns are then named 1, 2, 3, … */
  readonly header?: boolean;
  /**
   * False if " is an ordinary character in the table. True if it always opens a quoted cell, even one that spans lines
   * that look like rows.
   */
  readonly quotes?: boolean;
  /** The decimal mark of a table's numbers. */
  readonly decimal?: '.' | ',';
  /** A model's `reading`: the file is read as its training file was, in whatever the other options leave open. */
  readonly like?: Reading;
  /** Called for input that is odd but readable, such as a header that promises more rows than there are. */
  readonly onWarning?: (message: string) => void;
}

/** What the caller will do with the rows. It decides some cases where the format is ambiguous. */
export interface Purpose {
  readonly needsLabels?: boolean;
  /** Labels are ignored, and each blank line is a row: `BLANK_ROW`. */
  readonly predicting?: boolean;
  /** The values will be rounded to float32, so their last digits as doubles do not matter. */
  readonly asFloat32?: boolean;
  /** Whether a `.npy` file gives each row a vector, so that the table needs no input of its own. */
  readonly hasVectors?: boolean;
  /** What the model takes. */
  readonly input?: InputKind;
  /** How many threads may split text into words. Default 1. */
  readonly threads?: number;
  /** Whether the model has a label. */
  readonly knowsLabel?: (name: string) => boolean;
  /** The columns whose values are wanted beside each row. */
  readonly keep?: readonly string[];
  /** Sees each row that goes into a dataset. */
  readonly onRow?: (row: Row, line: number) => void;
  /** Whether to warn of likely mistakes in the labels. */
  readonly training?: boolean;
  /** Whether other files are read with the same options, so that an option may not apply to this one. */
  readonly isOneOfSeveral?: boolean;
}

export const COLUMN_OPTIONS = ['text', 'labels', 'features', 'weights', 'labelSeparator'] as const;
export const KIND_OPTIONS = ['categories', 'vector', 'events'] as const;
export const TABLE_OPTIONS = ['delimiter', 'header', 'quotes', 'decimal'] as const;

export function checkReadOptions(options: ReadOptions): void {
  checkOptionNames('reading', options, [
    'format',
    'encoding',
    ...COLUMN_OPTIONS,
    ...KIND_OPTIONS,
    ...TABLE_OPTIONS,
    'foldLabels',
    'labelCount',
    'sheet',
    'like',
    'onWarning',
  ]);
  const check = (name: keyof ReadOptions, rule: string, holds: (value: unknown) => boolean): void => {
    if (options[name] !== undefined && !holds(options[name]))
      throw new OptionError(`${name} must be ${rule}, got ${show(options[name])}`);
  };
  const isText = (value: unknown): value is string => typeof value === 'string';
  if (options.format !== undefined) checkChoice('format', options.format, FORMATS);
  if (options.decimal !== undefined) checkChoice('decimal', options.decimal, ['.', ',']);
  for (const name of ['text', 'labels', 'features', 'categories', 'events'] as const)
    check(name, 'a column name or an array of them', (value) => [value].flat().every(isText));
  for (const name of ['labelSeparator', 'delimiter'] as const)
    check(
      name,
      'one or more characters, without a quote or a line end',
      (value) => isText(value) && /^[^"\r\n]+$/.test(value),
    );
  checkTypes(options, 'boolean', ['header', 'quotes', 'foldLabels']);
  for (const name of ['encoding', 'weights', 'vector'] as const) check(name, 'a string', isText);
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
  check('labelCount', 'a positive integer', isCount);
  check('sheet', 'a name, or a number from 1', (value) => isText(value) || isCount(value));
  check('like', "a model's reading", isReading);
  checkTypes(options, 'function', ['onWarning']);
}
