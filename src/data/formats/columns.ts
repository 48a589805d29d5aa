// Which columns of a table, or fields of a JSON object, hold the text, the labels and the features.
import { InputError } from '../../runtime/errors.js';
import type { Purpose, ReadOptions } from '../read-options.js';
import { show } from '../row.js';

// Of each role, a column of the first pattern is taken alone; failing that, those of the second.
const TEXT_NAMES = [
  /^texts?$/,
  /^(sentence|content|body|title|headline|subject|description|definition|document|question|query|message|comment|review|abstract|summary|tweet|utterance)( text)?$/,
];
const LABEL_NAMES = [
  /^labels?$/,
  /^(tags?|category|categories|class|classes|targets?|topics?|intents?|genres?|keywords|sentiment|species)$/,
];
/** Row numbers and ids, which say nothing about a row. pandas writes its index with no name. */
const ID_NAME = /^(|#|id|idx|index|row|uid|uuid|unnamed: \d+|.+ id)$/;

export interface Columns {
  readonly text: number[];
  readonly labels: number[];
  readonly features: number[];
  /** Those left over, apart from ids. */
  readonly unused: number[];
}

/** A name as it is compared: letter case, spacing and a closing colon do not count. */
export function plainName(name: string): string {
  return name
    .slice(0, 500)
    .normalize('NFKC')
    .toLowerCase()
    .replace('(s)', 's')
    .replace(/[\s_-]+/g, ' ')
    .replace(/[:*] ?$/, '')
    .trim();
}

export function isPluralName(name: string): boolean {
  return /(?<![sui]|specie|serie|new)s$|^(labels|tags|categories) /.test(plainName(name));
}

export function listNames(names: readonly string[]): string {
  return names.slice(0, 20).map(show).join(', ') + (names.length > 20 ? ` and ${names.length - 20} more` : '');
}

/** An option's names, where "a,b" is two unless a column is called just that. */
export function askedNames(option: ReadOptions['text'], names: readonly string[]): string[] {
  const isColumn = (asked: string): boolean => names.some((name) => plainName(name) === plainName(asked));
  return [option ?? []]
    .flat()
    .flatMap((asked) => (isColumn(asked) ? [asked] : asked.split(',')))
    .filter((asked) => asked !== '');
}

/** How many of the two roles, text (or features) and labels, these names fill. */
export function rolesFilled(names: readonly string[], options: ReadOptions): number {
  const plain = names.map(plainName);
  const fills = (option: ReadOptions['text'], patterns: RegExp[]): boolean =>
    option === undefined
      ? plain.some((name) => patterns.some((pattern) => pattern.test(name)))
      : askedNames(option, names).some((asked) => plain.includes(plainName(asked)));
  return (
    Number(fills(options.text, TEXT_NAMES) || fills(options.features, [])) + Number(fills(options.labels, LABEL_NAMES))
  );
}

export interface ColumnSurvey {
  readonly names: readonly string[];
  /** 'column' or 'field', for messages. */
  readonly noun: string;
  isNumeric(index: number): boolean;
  /** Whether the row has features from elsewhere, and so needs neither text nor numbers here. */
  readonly hasFeatures?: boolean;
}

/** @throws InputError that lists the names and the option to give, wherever the choice is in doubt. */
export function chooseColumns(
  { names, noun, isNumeric, hasFeatures }: ColumnSurvey,
  options: ReadOptions,
  purpose: Purpose,
): Columns {
  const plain = names.map(plainName);
  const free = new Set(names.keys());
  const doubt = (problem: string, advice: string): InputError =>
    new InputError(`${problem}: the ${noun}s are ${listNames(names)}. ${advice}`);
  const take = (indexes: number[]): number[] => {
    const seen = new Set<string>();
    for (const index of indexes) {
      if (seen.has(plain[index])) throw doubt(`two ${noun}s are named ${show(names[index])}`, 'Rename one');
      if (!free.delete(index)) throw doubt(`${show(names[index])} is given two roles`, 'Give it one');
      seen.add(plain[index]);
    }
    return indexes;
  };
  const asked = (role: 'text' | 'labels' | 'features'): number[] | undefined =>
    options[role] === undefined
      ? undefined
      : take(
          askedNames(options[role], names).flatMap((name) => {
            const exact = [...names.keys()].filter((index) => names[index] === name);
            const found = exact.length > 0 ? exact : [...names.keys()].filter((index) => plain[index] === plainName(name));
            // The file to predict on may well lack the labels.
            if (found.length > 0 || (role === 'labels' && purpose.predicting)) return found;
            const advice = /^\d+$/.test(name)
              ? 'Columns go by number only with --no-header'
              : `Name one of them in --${role}`;
            throw doubt(`there is no ${noun} ${show(name)}`, advice);
          }),
        );
  const known = (patterns: RegExp[]): number[] =>
    patterns.map((pattern) => [...free].filter((index) => pattern.test(plain[index]))).find((found) => found.length > 0) ??
    [];
  const leftOver = (): number[] => [...free].filter((index) => !ID_NAME.test(plain[index]));

  let [text, labels, features] = [asked('text'), asked('labels'), asked('features')];
  if (!labels) {
    labels = known(LABEL_NAMES);
    // With the real labels absent, a numeric "class" may be one of the model's features; if not, it is ignored anyway.
    if (purpose.predicting)
      labels = labels.filter((index) => LABEL_NAMES[0].test(plain[index]) || purpose.input === 'text' || !isNumeric(index));
    else if (labels.length > 1) throw doubt(`more than one ${noun} could hold the labels`, 'Choose with --labels');
    take(labels);
  }
  text ??= take(known(TEXT_NAMES));
  if (text.length === 0 && !features && !hasFeatures) {
    const rest = leftOver();
    const numeric = rest.filter(isNumeric);
    // Among measurements, a column of notes is left out, and the caller says so.
    const mayLeaveOut = labels.length > 0 || purpose.predicting;
    if (2 * numeric.length > rest.length && (mayLeaveOut || numeric.length === rest.length)) features = take(numeric);
    else if (rest.length === 1 && labels.length > 0) text = take(rest);
    else if (rest.length > 0 || noun === 'column') {
      const header = noun === 'column' ? '; if the first row is data, add --no-header and give them by number' : '';
      throw doubt(
        `cannot tell which ${noun}s to use`,
        `Name them with --text (or --features, for numbers) and --labels${header}`,
      );
    }
  }
  if (labels.length === 0 && purpose.needsLabels)
    throw doubt(`cannot tell which ${noun} holds the labels`, 'Name it with --labels');
  return { text, labels, features: features ?? [], unused: leftOver() };
}

/** Tells of columns that a guess left out. Where the user chose, there is nothing to tell. */
export function unusedColumnsNote(
  { text, unused }: Columns,
  { names, noun }: ColumnSurvey,
  options: ReadOptions,
): string | undefined {
  if (unused.length === 0 || options.text !== undefined || options.features !== undefined) return undefined;
  const named = (indexes: number[]): string => listNames(indexes.map((index) => names[index]));
  const used = text.length > 0 ? `the text is in ${named(text)}; ` : '';
  return `${used}not used: ${named(unused)}. --text, --features and --labels choose other ${noun}s`;
}
