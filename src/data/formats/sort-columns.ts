// Gives a table's remaining columns the roles that their values suggest, and says what was done with each.
import { InputError } from '../../runtime/errors.js';
import type { ReadOptions } from '../read-options.js';
import { type ColumnKind, holdsVectors, isAbsent, kindOfColumn } from './column-kinds.js';
import { listNames } from './column-names.js';
import { chooseColumns, type Columns, type ColumnSurvey, ID_NAME, isLabelName } from './columns.js';
import { holdsNearlyAllMarks } from './labels/marks.js';
import { Rejections } from './labels/rejections.js';
import { isMissing, looksNumeric } from './numbers.js';
import type { ParserContext } from './parser.js';

/** Fewer rows do not show whether values repeat. */
const LEAST_ROWS = 12;
/** In JSON, these hold a row's whole input. */
const WHOLE_INPUT = /^(features|history)$/;

type Verdict = ColumnKind | 'labels';
const WORDING: Record<Verdict, string> = {
  text: 'text',
  categories: 'categories',
  numbers: 'numbers',
  vector: 'a vector',
  ids: 'not used, as ids',
  dates: 'not used, as dates',
  labels: 'not used, as they give the labels away',
  other: 'not used',
};

/** Whether equal values in the first list always go with equal ones in the second, and that is no accident. */
function determines(first: string[], second: string[]): boolean {
  const partners = new Map(first.map((value, row) => [value, second[row]]));
  const isTelling = new Set(second).size > 1 && 2 * partners.size <= first.length;
  return isTelling && first.every((value, row) => partners.get(value) === second[row]);
}

/** Beside a text, such a column is another form of the labels, and new rows will lack it. */
function givesLabelsAway(survey: ColumnSurvey, { labels }: Columns, index: number): boolean {
  const written = (column: number): string[] => survey.valuesOf(column).map((value) => JSON.stringify(value ?? ''));
  const marks = [index, ...labels].every((column) => holdsNearlyAllMarks(survey.valuesOf(column)));
  const own = written(index);
  const isNamedSo =
    isLabelName(survey.columns.plain[index]) || /\b(label|target)s?\b/.test(survey.columns.plain[index]);
  return (
    isNamedSo || marks || labels.some((label) => determines(own, written(label)) || determines(written(label), own))
  );
}

function verdictOn(survey: ColumnSurvey, named: Columns, index: number): Verdict {
  const kind = kindOfColumn(survey.valuesOf(index));
  if (named.text.length === 0 || kind === 'vector') return kind;
  if (kind === 'categories' || kind === 'numbers') return givesLabelsAway(survey, named, index) ? 'labels' : kind;
  return kind === 'text' ? 'other' : kind;
}

/** Those of the columns in --features that hold words become categories. */
function withWordsAsCategories(survey: ColumnSurvey, options: ReadOptions): ReadOptions {
  const { columns } = survey;
  const isWord = (value: unknown): boolean =>
    typeof value === 'string' && !looksNumeric(value) && !/^[+-]?inf/i.test(value);
  const holdsWords = (index: number): boolean => {
    const values = survey.valuesOf(index).filter((value) => !isAbsent(value) && !isMissing(String(value)));
    return (
      2 * values.filter(isWord).length > values.length ||
      (values.length >= LEAST_ROWS && kindOfColumn(values) === 'categories')
    );
  };
  const asked = columns
    .asked(options.features)
    .flatMap((name) => (columns.has(name) ? columns.at(columns.find(name)) : name));
  const named = new Set(columns.asked(options.categories).flatMap((name) => columns.at(columns.find(name))));
  const vector = asked.find(
    (name) => survey.noun === 'column' && columns.find(name).some((index) => holdsVectors(survey.valuesOf(index))),
  );
  const words = asked.filter((name) => name !== vector && (named.has(name) || columns.find(name).some(holdsWords)));
  if (words.length === 0 && vector === undefined) return options;
  return {
    ...options,
    features: asked.filter((name) => name !== vector && !words.includes(name)),
    categories: [...columns.asked(options.categories), ...words.filter((name) => !named.has(name))],
    vector: options.vector ?? vector,
  };
}

/** The columns that options and names settle, or undefined if the reader is to refuse or guess by other rules. */
function namedColumns(survey: ColumnSurvey, { options, purpose }: ParserContext): Columns | undefined {
  try {
    const named = chooseColumns(survey, { ...options, features: [] }, { ...purpose, needsLabels: false });
    const isSure = named.guessedMarks ? named.text.length > 0 : named.labels.length > 0 || purpose.predicting;
    return isSure ? named : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The context, with options that name every column in use, where the table has more than one kind of input. */
export function sortColumns(survey: ColumnSurvey, context: ParserContext): ParserContext {
  const { options, purpose, origin } = context;
  const { columns, noun } = survey;
  if (options.features !== undefined)
    return options.like?.features ? context : { ...context, options: withWordsAsCategories(survey, options) };
  const named = options.text === undefined ? namedColumns(survey, context) : undefined;
  if (!named) return context;

  const valuesByName = (name: string): readonly unknown[] => survey.valuesOf(columns.names.indexOf(name));
  const verdictColumn = Rejections.find(
    columns.names,
    columns.at([...named.text, ...named.labels]),
    valuesByName,
    context,
  )?.name;
  const isWholeInput = (index: number): boolean =>
    noun === 'field' && WHOLE_INPUT.test(columns.plain[index]) && !holdsVectors(survey.valuesOf(index));
  if (named.unused.some(isWholeInput)) return context;
  // A model's own columns are known already. For one that was trained in code, only a vector is plain enough.
  const sortsAll = !options.like && purpose.input === undefined && survey.valuesOf(0).length >= LEAST_ROWS;
  const sorted = new Map<Verdict, number[]>();
  for (const index of named.unused.filter((each) => columns.names[each] !== verdictColumn)) {
    let verdict = sortsAll
      ? verdictOn(survey, named, index)
      : holdsVectors(survey.valuesOf(index))
        ? 'vector'
        : 'other';
    if (verdict === 'vector' && (options.vector !== undefined || sorted.has('vector'))) verdict = 'other';
    sorted.set(verdict, [...(sorted.get(verdict) ?? []), index]);
  }
  const namesOf = (verdict: Verdict): string[] => columns.at(sorted.get(verdict) ?? []);
  const text = [...columns.at(named.text), ...namesOf('text')];
  const categories = [...columns.at(named.categories), ...namesOf('categories')];
  const [vector = options.vector] = namesOf('vector');
  const isMixed = categories.length > 0 || (text.length > 0 && sorted.has('numbers'));
  // Alone in JSON, a vector has always been the row's `features`.
  const isReadAlready = noun === 'field' && survey.hasFeatures && text.length === 0 && options.vector === undefined;
  const findsText = sorted.has('text') && named.unused.length > 1;
  if (!isMixed && !findsText && (vector === undefined || isReadAlready)) return context;

  if (sorted.size > 0) {
    const ids = [...columns.plain.keys()].filter(
      (index) => columns.names[index] !== '' && ID_NAME.test(columns.plain[index]),
    );
    const taken = new Set([...named.labels, ...named.categories, ...named.weights]);
    sorted.set('ids', [...ids.filter((index) => !taken.has(index)), ...(sorted.get('ids') ?? [])]);
    sorted.set('text', [...named.text, ...(sorted.get('text') ?? [])]);
    const parts = (Object.keys(WORDING) as Verdict[])
      .filter((verdict) => namesOf(verdict).length > 0)
      .map((verdict) => `${WORDING[verdict]}: ${listNames(namesOf(verdict))}`);
    if (purpose.input === undefined)
      origin.warn(`${parts.join('; ')}. --text, --categories, --features and --vector choose otherwise`);
  }
  // Beside a text that is named so, other columns are extras: new rows without them can still be answered.
  if (named.text.length > 0) context.note({ extras: [...namesOf('categories'), ...namesOf('numbers')] });
  return { ...context, options: { ...options, text, features: namesOf('numbers'), categories, vector } };
}
