// Which columns of a table, or fields of a JSON object, hold the text, the labels and the features.
import { InputError } from '../../runtime/errors.js';
import type { Purpose, ReadOptions } from '../read-options.js';
import type { Role } from '../reading.js';
import { show } from '../row.js';
import { looksLikeFileName, looksLikeUuid } from './column-kinds.js';
import { ColumnNames, listNames, type NamesOption, withoutCopyNumber } from './column-names.js';
import { looksLikeDate } from './dates.js';
import { holdsNearlyAllMarks, isBlank } from './labels/marks.js';
import type { ParserContext } from './parser.js';

/** A field that lists several examples of one label. */
export const EXAMPLES_NAME = /^(utterances|examples|patterns|(training ?|sample ?)?(phrases|utterances))$/;
// For each role, only the columns that match the earliest matching pattern are used.
const TEXT_NAMES = [
  /^texts?$/,
  /^(sentence|content|body|title|headline|subject|description|definition|document|question|query|message|comment|review|abstract|summary|tweet|utterance)( text)?$/,
  EXAMPLES_NAME,
];
const LABEL_NAMES = [
  /^labels?$/,
  /^(tags?|category|categories|cats|class|classes|targets?|topics?|intents?|genres?|keywords|sentiment|species)$/,
  /^(labels?|tags?|category|categories|class|topics?|genres?)[ ./[]*\d+\]?$|^subjects$/,
];
export const PREFIXED_LABEL = /^(labels?|tags?|class|category|topic|target)[ .:/]./;
/** Row numbers and ids, which say nothing about a row. pandas writes its index with no name. */
export const ID_NAME = /^(|#|id|idx|index|row|uid|uuid|unnamed: \d+|.+ id)$/;

const NOT_TEXT: [kind: string, holds: (value: string) => boolean][] = [
  ['dates or times', looksLikeDate],
  ['ids', looksLikeUuid],
  ['the names of files', looksLikeFileName],
];

export const LABELS_SOUGHT =
  'one named label(s), tag(s), category, class, topic, intent or the like, or one of 0 and 1 for each label';

export interface Columns {
  readonly text: number[];
  readonly labels: number[];
  readonly features: number[];
  readonly categories: number[];
  /** Of these two, one at most. */
  readonly vector: number[];
  readonly weights: number[];
  /** Those left over, apart from ids. */
  readonly unused: number[];
  /** Whether the label columns were guessed because they hold only yes/no marks. */
  readonly guessedMarks: boolean;
}

export const isLabelName = (plain: string): boolean => LABEL_NAMES.some((pattern) => pattern.test(plain));

/** How many of the two roles, text (or features) and labels, these names fill. */
export function rolesFilled(names: readonly string[], options: ReadOptions): number {
  const columns = new ColumnNames(names);
  const { like } = options;
  const hasAny = (option: NamesOption): boolean => columns.asked(option).some((name) => columns.has(name));
  const fills = (role: Role, patterns: RegExp[]): boolean =>
    options[role] === undefined
      ? columns.plain.some((name) => patterns.some((pattern) => pattern.test(name))) ||
        (like?.header !== false && hasAny(like?.[role]))
      : hasAny(options[role]);
  if (hasAny(options.events)) return 2;
  const hasOtherInput = hasAny(options.categories ?? like?.categories) || hasAny(options.vector ?? like?.vector);
  return (
    Number(fills('text', TEXT_NAMES) || fills('features', []) || hasOtherInput) + Number(fills('labels', LABEL_NAMES))
  );
}

export interface Header {
  readonly columns: ColumnNames;
  /** 'column' or 'field', for messages. */
  readonly noun: string;
}

/** A header with a sample of the first rows. */
export interface ColumnSurvey extends Header {
  /** What the column holds in the first rows. */
  valuesOf(index: number): readonly unknown[];
  /** In place of `valuesOf`, where the columns are chosen from one row at a time. */
  firstValuesOf?(index: number): readonly unknown[];
  isNumeric(index: number): boolean;
  /** Whether the row has features from elsewhere, and so needs neither text nor numbers here. */
  readonly hasFeatures?: boolean;
}

export function columnError({ columns, noun }: Header, problem: string, advice: string): InputError {
  return new InputError(`${problem}: the ${noun}s are ${listNames(columns.names)}. ${advice}`);
}

/** The columns that an option names. @throws InputError for a name that none has. */
export function askedColumns(survey: Header, flag: string, option: NamesOption): number[] {
  const { columns, noun } = survey;
  const indexes = columns.asked(option).flatMap((name) => {
    if (columns.has(name)) return columns.find(name);
    const advice = /^\d+$/.test(name) ? 'Columns go by number only with --no-header' : `Name one of them in --${flag}`;
    throw columnError(survey, `there is no ${noun} ${show(name)}`, advice);
  });
  return [...new Set(indexes)];
}

/** The columns whose values go out beside each row, if any were asked for. */
export function keptColumns(survey: Header, { options, purpose, note }: ParserContext): number[] | undefined {
  const kept = purpose.keep && askedColumns(survey, options.events ? 'events' : 'keep', purpose.keep);
  if (kept) note({ keptNames: survey.columns.at(kept) });
  return kept;
}

const eventsAdvice = ({ columns }: Header): string =>
  columns.plain.some((name) => /^(user|customer|visitor|session)/.test(name))
    ? '. For a table of events, give --events USER,ITEM,TIME'
    : '';

/** Hands out the columns, each to one role. */
class ColumnChooser {
  private readonly free: Set<number>;
  private readonly plain: readonly string[];

  constructor(
    private readonly survey: ColumnSurvey,
    private readonly options: ReadOptions,
    private readonly purpose: Purpose,
  ) {
    this.plain = survey.columns.plain;
    this.free = new Set(this.plain.keys());
  }

  choose(): Columns {
    const { survey, options, purpose } = this;
    const weights = this.asked('weights') ?? [];
    if (weights.length > 1)
      throw columnError(survey, `the weights must be in one ${survey.noun}`, 'Name one in --weights');
    const [categories, vector] = [this.asked('categories') ?? [], this.asked('vector') ?? []];
    if (vector.length > 1)
      throw columnError(survey, `the vector must be in one ${survey.noun}`, 'Name one in --vector');
    let [text, labels, features] = [this.asked('text'), this.asked('labels'), this.asked('features')];
    labels = this.withRepeats(labels ?? this.namedLabels());
    text ??= this.namedText();
    const hasInput =
      text.length > 0 || features !== undefined || categories.length + vector.length > 0 || survey.hasFeatures === true;
    const marks = labels.length === 0 && options.labels === undefined ? this.take(this.markedLabels(hasInput)) : [];
    if (marks.length > 0) labels = marks;
    if (!hasInput && !(purpose.hasVectors && this.leftOver().length === 0))
      ({ text, features } = this.unnamedInput(labels.length > 0));
    if (labels.length === 0 && purpose.needsLabels)
      throw columnError(
        survey,
        `cannot tell which ${survey.noun} holds the labels`,
        `Looked for ${LABELS_SOUGHT}. Name them with --labels${eventsAdvice(survey)}`,
      );
    return {
      text,
      labels,
      features: features ?? [],
      categories,
      vector,
      weights,
      unused: this.leftOver(),
      guessedMarks: marks.length > 0,
    };
  }

  private take(indexes: number[]): number[] {
    const taken = indexes.find((index) => !this.free.delete(index));
    if (taken === undefined) return indexes;
    throw columnError(this.survey, `${show(this.survey.columns.names[taken])} is given two roles`, 'Give it one');
  }

  private asked(role: Role | 'weights' | 'categories' | 'vector'): number[] | undefined {
    const { survey, options, purpose } = this;
    if (options[role] === undefined) return undefined;
    // The file to predict on may well lack the labels.
    const mayBeAbsent = role === 'labels' && purpose.predicting;
    const names = survey.columns.asked(options[role]).filter((name) => !mayBeAbsent || survey.columns.has(name));
    return this.take(askedColumns(survey, role, names));
  }

  private matching(pattern: RegExp): number[] {
    return [...this.free].filter((index) => pattern.test(this.plain[index]));
  }

  private leftOver(): number[] {
    return [...this.free].filter((index) => !ID_NAME.test(this.plain[index]));
  }

  private holdsMarks(index: number): boolean {
    return holdsNearlyAllMarks(this.survey.valuesOf(index));
  }

  private withRepeats(labels: number[]): number[] {
    const names = new Set(labels.map((index) => this.plain[index]));
    const isCopy = (name: string): boolean => !names.has(name) && names.has(withoutCopyNumber(name));
    return [...labels, ...this.take([...this.free].filter((index) => isCopy(this.plain[index])))];
  }

  private namedLabels(): number[] {
    const { survey, purpose, plain } = this;
    const tiers = LABEL_NAMES.map((pattern) => this.matching(pattern));
    const tier = tiers.findIndex((indexes) => indexes.length > 0);
    const found = tiers[tier] ?? [];
    // With the real labels absent, a numeric "class" may be one of the model's features; if not, it is ignored anyway.
    if (purpose.predicting)
      return this.take(found.filter((index) => tier === 0 || purpose.input === 'text' || !survey.isNumeric(index)));
    const areNumbered = tier === 2;
    if (!areNumbered && found.some((index) => plain[index] !== plain[found[0]]))
      throw columnError(survey, `more than one ${survey.noun} could hold the labels`, 'Choose with --labels');
    return this.take(found);
  }

  private namedText(): number[] {
    const [certain, likely, examples] = TEXT_NAMES.map((pattern) => this.matching(pattern));
    if (certain.length > 0) return this.take(certain);
    // Beside "bug" and "docs", a "question" of 0 and 1 is a label.
    const isAmongMarks = (index: number): boolean =>
      this.holdsMarks(index) && this.leftOver().some((other) => other !== index && this.holdsMarks(other));
    const found = likely.length > 0 ? likely : examples.filter((index) => !this.survey.isNumeric(index));
    return this.take(found.filter((index) => !isAmongMarks(index)));
  }

  /** Two or more columns of marks are labels, unless they could as well be features. */
  private markedLabels(hasInput: boolean): number[] {
    const { survey, purpose } = this;
    if (purpose.predicting && purpose.input !== undefined && purpose.input !== 'text') return [];
    const left = this.leftOver();
    const marked = new Set(left.filter((index) => this.holdsMarks(index)));
    const isMarkedOrBlank = (index: number): boolean => marked.has(index) || survey.valuesOf(index).every(isBlank);
    const prefixed = left.filter((index) => PREFIXED_LABEL.test(this.plain[index]) && isMarkedOrBlank(index));
    if (prefixed.length > 1 && prefixed.some((index) => marked.has(index))) return prefixed;
    const others = left.filter((index) => !isMarkedOrBlank(index));
    const hasText = hasInput || (others.length === 1 && !survey.isNumeric(others[0]));
    return marked.size > 1 && hasText ? left.filter(isMarkedOrBlank) : [];
  }

  /** Dates, ids and file names would train without an error, and give a model that knows nothing. */
  private checkIsText(index: number): number {
    const { survey } = this;
    const values = (survey.firstValuesOf ?? survey.valuesOf)(index)
      .filter((value) => !isBlank(value))
      .map(String);
    const kind = NOT_TEXT.find(([, holds]) => values.filter(holds).length > 0.8 * values.length)?.[0];
    if (kind === undefined) return index;
    const name = show(survey.columns.names[index]);
    throw columnError(survey, `there is no text, as ${name} holds ${kind}`, 'Name the text with --text');
  }

  /** With no column named as text: the numbers, or else the only column left. */
  private unnamedInput(hasLabels: boolean): { text: number[]; features: number[] } {
    const { survey } = this;
    const rest = this.leftOver();
    const numeric = rest.filter((index) => survey.isNumeric(index));
    // Among measurements, a column of notes is left out, and the caller says so.
    const mayLeaveOut = hasLabels || this.purpose.predicting;
    if (2 * numeric.length > rest.length && (mayLeaveOut || numeric.length === rest.length))
      return { text: [], features: this.take(numeric) };
    if (rest.length === 1 && hasLabels) return { text: this.take([this.checkIsText(rest[0])]), features: [] };
    if (rest.length === 0 && survey.noun === 'field') return { text: [], features: [] };
    const header =
      survey.noun === 'column' ? '; if the first row is data, add --no-header and give them by number' : '';
    throw columnError(
      survey,
      `cannot tell which ${survey.noun}s to use`,
      `Name them with --text (or --features, for numbers) and --labels${header}${eventsAdvice(survey)}`,
    );
  }
}

/** @throws InputError that lists the names and the option to give, wherever the choice is in doubt. */
export function chooseColumns(survey: ColumnSurvey, options: ReadOptions, purpose: Purpose): Columns {
  return new ColumnChooser(survey, options, purpose).choose();
}

export function guessedMarksNote(names: readonly string[], noun: string): string {
  return `each of these ${noun}s marks a label of its name: ${listNames(names)}. --labels chooses others`;
}

/** A warning of the columns that were left out, unless the user chose the columns. */
export function unusedColumnsNote(
  { text, unused }: Columns,
  { columns, noun }: ColumnSurvey,
  options: ReadOptions,
): string | undefined {
  if (unused.length === 0 || options.text !== undefined || options.features !== undefined) return undefined;
  const used = text.length > 0 ? `the text is in ${listNames(columns.at(text))}; ` : '';
  return `${used}not used: ${listNames(columns.at(unused))}. --text, --features and --labels choose other ${noun}s`;
}
