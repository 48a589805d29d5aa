// Which fields of JSON rows hold what. The first rows settle what they can, but a later row may have other fields.
import { InputError } from '../../../runtime/errors.js';
import type { ReadOptions } from '../../read-options.js';
import { ROLES } from '../../reading.js';
import { ColumnNames, listNames, type NamesOption, plainName } from '../column-names.js';
import {
  askedColumns,
  chooseColumns,
  type ColumnSurvey,
  guessedMarksNote,
  isLabelName,
  keptColumns,
  rolesFilled,
  unusedColumnsNote,
} from '../columns.js';
import { type LabelColumn, labelColumnsOf, markColumn } from '../labels/label-columns.js';
import { isBlank } from '../labels/marks.js';
import type { ParserContext } from '../parser.js';
import { isConverted, readingOfColumns, recallColumns } from '../recall.js';
import { sortColumns } from '../sort-columns.js';
import { isObject, type JsonObject, ownValue, unquoted, valueAtPath, VECTOR_NAME } from './json-contents.js';
import type { JsonShape } from './json-scanner.js';

/** The names of the fields in each role. */
export interface Fields {
  readonly text: string[];
  readonly labels: string[];
  readonly numbers: string[];
  /** Holds a whole vector, record or list of features. */
  readonly whole: string | undefined;
  readonly unused: string[];
}

/** Rows that a kernel can read. */
export interface PlainRows {
  readonly shape: JsonShape;
  namesOf(value: unknown): string[];
}

const MAX_REMEMBERED_SHAPES = 1000;
/** Where every row has fields of its own, such as its words, the later ones tell nothing more. */
const MAX_SURVEYED_FIELDS = 5000;

const isNumeric = (value: unknown): boolean => isBlank(value) || ['number', 'boolean'].includes(typeof unquoted(value));

function surveyOf(sample: readonly JsonObject[]): ColumnSurvey {
  const found = new Set<string>();
  for (const object of sample)
    if (found.size < MAX_SURVEYED_FIELDS) for (const name of Object.keys(object)) found.add(name);
  const columns = new ColumnNames([...found]);
  const valuesOf = (index: number): unknown[] => sample.map((object) => ownValue(object, columns.names[index]));
  const hasFeatures = columns.plain.some((name) => VECTOR_NAME.test(name));
  return { columns, noun: 'field', valuesOf, isNumeric: (index) => valuesOf(index).every(isNumeric), hasFeatures };
}

export class JsonFields {
  readonly kept: string[] | undefined;
  readonly weight: string | undefined;
  /** These three are the same fields in every row, though a row may lack them. */
  readonly categories: string[];
  readonly vector: string | undefined;
  readonly history: string | undefined;
  private readonly context: ParserContext;
  /** Names such as `meta.tags`, which reach into a field. */
  private readonly paths: [name: string, steps: string[]][];
  private readonly fieldsByShape = new Map<string, Fields>();
  private readonly labelColumns = new Map<string, LabelColumn>();
  private first: Fields | undefined;
  private latest: { keys: string[]; fields: Fields } | undefined;

  constructor(sample: readonly JsonObject[], asGiven: ParserContext) {
    const { options, purpose } = asGiven;
    const names = [
      ...ROLES.flatMap((role) => options[role] ?? options.like?.[role] ?? []),
      options.categories ?? options.like?.categories ?? [],
      options.vector ?? options.like?.vector ?? [],
      options.weights ?? [],
      purpose.keep ?? [],
    ].flat();
    this.paths = names
      .flatMap((name) => name.split(','))
      .filter((name) => name.includes('.'))
      .map((name) => [name, name.split('.')]);
    for (const object of sample) this.followPaths(object);

    const survey = surveyOf(sample);
    const { columns } = survey;
    asGiven.note({ columns: columns.names });
    for (const role of ROLES) if (role !== 'labels' || !purpose.predicting) askedColumns(survey, role, options[role]);
    [this.weight] = columns.at(askedColumns(survey, 'weights', options.weights));
    const kept = keptColumns(survey, asGiven);
    this.kept = kept && columns.at(kept);
    for (const role of ['categories', 'vector'] as const) askedColumns(survey, role, options[role]);
    this.context = this.withMarkedLabels(survey, sortColumns(survey, recallColumns(survey, asGiven)));
    const settled = this.context.options;
    // A field that the model knows may be absent from the first rows.
    this.categories = columns
      .asked(settled.categories)
      .flatMap((name) => (columns.has(name) ? columns.at(columns.find(name)) : name));
    [this.vector] = columns.at(askedColumns(survey, 'vector', settled.vector));
    const hasOwnInput = rolesFilled(columns.names, { ...settled, labels: [] }) > 0 && !isConverted(survey);
    const isHistory = (index: number): boolean => survey.valuesOf(index).every(Array.isArray);
    [this.history] = hasOwnInput ? [] : columns.at(columns.find('history').filter(isHistory));
    this.settle(sample, survey);
  }

  /** Also adds to the object a field for each path. */
  of(object: JsonObject): Fields {
    this.followPaths(object);
    const keys = Object.keys(object);
    const { latest } = this;
    if (latest?.keys.length === keys.length && keys.every((key, index) => key === latest.keys[index]))
      return latest.fields;
    const shape = JSON.stringify(keys);
    let fields = this.fieldsByShape.get(shape);
    if (!fields) {
      fields = this.choose(object);
      this.first ??= fields;
      if (this.fieldsByShape.size < MAX_REMEMBERED_SHAPES) this.fieldsByShape.set(shape, fields);
    }
    this.latest = { keys, fields };
    return fields;
  }

  /** The shape for the kernel, if the object has one text or a record of features, and at most one label field. */
  plainRowsLike(object: JsonObject): PlainRows | undefined {
    const {
      options: { like, foldLabels = like?.foldLabels },
      purpose,
    } = this.context;
    const { text, labels: allLabels, numbers, whole } = this.of(object);
    const labels = purpose.predicting ? [] : allLabels;
    const form = this.labelColumns.get(labels[0])?.form;
    const used = [...text, ...labels, ...(whole === undefined ? [] : [whole])];
    const hasInput = whole === undefined ? text.length > 0 : isObject(object[whole]);
    const needsMore =
      this.kept ||
      this.fixed.length > 0 ||
      this.weight !== undefined ||
      this.paths.length > 0 ||
      foldLabels ||
      form === 'marks' ||
      form === 'positions';
    if (
      !hasInput ||
      needsMore ||
      text.length > 1 ||
      labels.length > 1 ||
      numbers.length > 0 ||
      new Set(used).size < used.length
    )
      return undefined;
    const isList = Array.isArray(object[labels[0]]);
    const roleOf = (name: string): JsonShape[number][1] => {
      if (name === labels[0]) return isList ? 'labelList' : 'label';
      if (name === whole) return 'idRecord';
      return name === text[0] ? 'text' : 'unused';
    };
    return {
      shape: Object.keys(object).map((name) => [name, roleOf(name)]),
      namesOf: (value) => this.labelsOf(labels[0], isList ? [value] : value),
    };
  }

  labelsOf(name: string, value: unknown): string[] {
    let column = this.labelColumns.get(name);
    if (!column) {
      const known = [...this.labelColumns.values()];
      const areMarks = known.length > 0 && known.every(({ form }) => form === 'marks');
      [column] = areMarks ? [markColumn(name)] : labelColumnsOf([{ name, values: [value] }], this.context);
      this.labelColumns.set(name, column);
    }
    return column.read(value);
  }

  private get fixed(): string[] {
    return [...this.categories, this.vector ?? [], this.history ?? []].flat();
  }

  private followPaths(object: JsonObject): void {
    for (const [name, steps] of this.paths) {
      const value = Object.hasOwn(object, name) ? undefined : valueAtPath(object, steps);
      if (value !== undefined) object[name] = value;
    }
  }

  /** Detects a field for each label. That takes several rows, since a row may omit the labels that it lacks. */
  private withMarkedLabels(survey: ColumnSurvey, context: ParserContext): ParserContext {
    const { options, purpose, origin } = context;
    if (options.labels !== undefined) return context;
    // Prodigy puts the options that were chosen in "accept".
    if (['accept', 'answer'].every((name) => survey.columns.has(name)) && !survey.columns.plain.some(isLabelName))
      return { ...context, options: { ...options, labels: 'accept' } };
    try {
      const { guessedMarks, labels } = chooseColumns(survey, options, { ...purpose, needsLabels: false });
      if (!guessedMarks) return context;
      if (!purpose.predicting) origin.warn(guessedMarksNote(survey.columns.at(labels), 'field'));
      return { ...context, options: { ...options, labels: survey.columns.at(labels) } };
    } catch (error) {
      // The union of all rows' fields may be ambiguous even though each row is clear.
      if (error instanceof InputError) return context;
      throw error;
    }
  }

  private settle(sample: readonly JsonObject[], { columns, valuesOf }: ColumnSurvey): void {
    const { options, purpose, note } = this.context;
    const shapes = new Set<Fields>();
    for (const object of sample) {
      try {
        shapes.add(this.of(object));
      } catch (error) {
        // A later row is refused on its own line.
        if (!(error instanceof InputError) || shapes.size === 0) throw error;
      }
    }
    const inRole = (role: 'text' | 'labels' | 'numbers'): number[] => {
      const names = new Set([...shapes].flatMap((fields) => fields[role]));
      return [...columns.names.keys()].filter((index) => names.has(columns.names[index]));
    };
    const chosen = {
      text: inRole('text'),
      labels: purpose.predicting ? [] : inRole('labels'),
      features: inRole('numbers'),
      categories: this.categories.flatMap((name) => columns.find(name)),
      vector: this.vector === undefined ? [] : columns.find(this.vector),
    };
    const samples = chosen.labels.map((index) => ({ name: columns.names[index], values: valuesOf(index) }));
    const labelColumns = labelColumnsOf(samples, this.context);
    for (const [place, { name }] of samples.entries()) this.labelColumns.set(name, labelColumns[place]);

    const optional = columns.at(
      Object.values(chosen)
        .flat()
        .filter((index) => valuesOf(index).includes(undefined)),
    );
    const reading = readingOfColumns(columns, chosen, labelColumns);
    const { whole } = this.first!;
    // Rows that each list their own features have more of them than the first rows show.
    const isOpenEnded = options.features === undefined && reading.features?.some((name) => optional.includes(name));
    const features =
      whole !== undefined && options.features?.length ? [whole] : isOpenEnded ? undefined : reading.features;
    const used = new Set([reading.text, reading.labels, reading.categories, features].flat());
    note({
      ...reading,
      features,
      optional: optional.filter((name) => used.has(name)),
      labelSeparator: options.labelSeparator,
    });
  }

  private wholeOf(object: JsonObject, all: ColumnNames): string | undefined {
    const { features } = this.context.options;
    if (features === undefined || (features.length === 0 && this.vector !== undefined))
      return all.names.find((_, index) => VECTOR_NAME.test(all.plain[index]));
    const asked = all.asked(features).map(plainName);
    const holdsMany = (name: string): boolean => typeof object[name] === 'object' && object[name] !== null;
    return all.names.find((name, index) => asked.length === 1 && asked[0] === all.plain[index] && holdsMany(name));
  }

  private choose(object: JsonObject): Fields {
    const { first } = this;
    const { origin, purpose, options: asked } = this.context;
    const { fixed } = this;
    const keys = Object.keys(object).filter((name) => !fixed.includes(name));
    const whole = this.wholeOf(object, new ColumnNames(keys));
    // A field that the first row left unused does not stand in where another is missing.
    const columns = new ColumnNames(
      keys.filter((name) => name !== whole && name !== this.weight && !first?.unused.includes(name)),
    );
    const present = (option: NamesOption): string[] | undefined =>
      option === undefined ? undefined : columns.asked(option).filter((name) => columns.has(name));
    const options: ReadOptions = {
      text: present(asked.text),
      labels: present(asked.labels),
      features: whole === undefined ? present(asked.features) : undefined,
    };
    const survey = {
      columns,
      noun: 'field',
      valuesOf: () => [],
      firstValuesOf: (index: number) => (first ? [] : [object[columns.names[index]]]),
      isNumeric: (index: number) => isNumeric(object[columns.names[index]]),
      hasFeatures: whole !== undefined || fixed.length > 0 || (asked.text !== undefined && options.text?.length === 0),
    };
    const chosen = chooseColumns(survey, options, { ...purpose, needsLabels: false });
    const note = first ? undefined : unusedColumnsNote(chosen, survey, asked);
    if (note) origin.warn(note);
    const [text, labels, numbers, unused] = [chosen.text, chosen.labels, chosen.features, chosen.unused].map(
      (indexes) => columns.at(indexes),
    );
    const isGuess =
      numbers.length > 0 ||
      (text.length > 0 && rolesFilled(text, options) === 0) ||
      (survey.hasFeatures && whole === undefined && unused.length > 0);
    const lacksText = first?.text.length && !text.some((name) => first.text.includes(name));
    if (lacksText && isGuess && !options.features && (asked.text === undefined || text.length === 0))
      throw new InputError(
        `the row has ${listNames(columns.names)}, but not ${listNames(first.text)} as the first row has`,
      );
    return { text, labels, numbers, whole, unused };
  }
}
