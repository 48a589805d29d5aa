// How a file was read. A model stores this, so that files given to it later are read the same way.

export const FORMATS = [
  'xc',
  'libsvm',
  'fasttext',
  'csv',
  'tsv',
  'xlsx',
  'arff',
  'json',
  'jsonl',
  'parquet',
  'text',
] as const;
export type Format = (typeof FORMATS)[number];

export const ROLES = ['text', 'labels', 'features'] as const;
export type Role = (typeof ROLES)[number];

/**
 * What a label column holds: names, space-separated names, printed lists, yes/no marks for a label named after the
 * column, or lists of 0 and 1 that mark labels by position.
 */
export type LabelForm = 'names' | 'words' | 'lists' | 'marks' | 'positions';

/** The columns, or JSON fields, that were used, and the options that were needed. All is plain JSON. */
export interface Reading {
  readonly format?: Format;
  readonly text?: readonly string[];
  readonly features?: readonly string[];
  readonly categories?: readonly string[];
  /** The column that held a vector. */
  readonly vector?: string;
  /** Whether the vectors came from a `.npy` file. */
  readonly hasVectorFile?: boolean;
  /** The columns of user, item and perhaps time, where the file held events. */
  readonly events?: readonly string[];
  /** The numbers and categories that were guessed beside a text. A file without them gets only a warning. */
  readonly extras?: readonly string[];
  /** The names within JSON's record of `features` whose digits were categories. */
  readonly codes?: readonly string[];
  readonly labels?: readonly string[];
  /** One for each of `labels`. */
  readonly labelForms?: readonly LabelForm[];
  /** The fields that some rows of JSON lacked. */
  readonly optional?: readonly string[];
  /** The first few of the columns that were not used. */
  readonly others?: readonly string[];
  /** The roles whose columns the user named; the rest were guessed. */
  readonly given?: readonly Role[];
  /** Whether JSON's arrays of features listed names. */
  readonly featureLists?: boolean;
  readonly labelSeparator?: string;
  readonly foldLabels?: boolean;
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly header?: boolean;
  /** The number of columns of a table without a header. */
  readonly width?: number;
  readonly quotes?: boolean;
  readonly decimal?: '.' | ',';
  readonly sheet?: string;
}

const TYPES = {
  list: [
    'text',
    'features',
    'categories',
    'events',
    'extras',
    'codes',
    'labels',
    'labelForms',
    'optional',
    'others',
    'given',
  ],
  string: ['format', 'vector', 'labelSeparator', 'encoding', 'delimiter', 'decimal', 'sheet'],
  boolean: ['featureLists', 'hasVectorFile', 'foldLabels', 'header', 'quotes'],
  number: ['width'],
} as const;

/** Whether a value from outside, such as a model's file, has the shape of a `Reading`. */
export function isReading(value: unknown): value is Reading {
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value)?.constructor.name !== 'Object')
    return false;
  const fits = (type: string, held: unknown): boolean =>
    type === 'list'
      ? Array.isArray(held) && held.every((item) => typeof item === 'string')
      : typeof held === type && held !== '';
  return Object.entries(TYPES).every(([type, names]) =>
    names.map((name) => (value as Reading)[name]).every((held) => held === undefined || fits(type, held)),
  );
}

/** Without the columns that were only guessed: more rows to train on may bring columns of their own. */
export function withoutGuesses(reading: Reading): Reading {
  // The kinds of a mixed table are settled, though: a few new rows might suggest others.
  const isMixed = Boolean(reading.categories ?? reading.vector ?? (reading.text && reading.features));
  const guessed = ROLES.filter((role) => !reading.given?.includes(role) && (role === 'labels' || !isMixed));
  return { ...reading, ...Object.fromEntries(guessed.map((role) => [role, undefined])) };
}

/** The settings that several files share. A file that lacks a setting, as fastText lacks columns, is ignored. */
export function commonReading(readings: readonly Reading[]): Reading {
  const names = new Set(readings.flatMap((reading) => Object.keys(reading) as (keyof Reading)[]));
  const agreed = [...names].flatMap((name) => {
    const values = readings
      .map((reading) => reading[name])
      .filter((value) => value !== undefined && String(value) !== '');
    return new Set(values.map((value) => JSON.stringify(value))).size === 1 ? [[name, values[0]]] : [];
  });
  return Object.fromEntries(agreed);
}
