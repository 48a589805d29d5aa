import { InputError } from '../../runtime/errors.js';
import { checkFeatures, checkFeatureValue } from '../row-featurizer.js';
import { type Features, type Row, show } from '../row.js';
import {
  askedNames,
  chooseColumns,
  isPluralName,
  listNames,
  plainName,
  rolesFilled,
  unusedColumnsNote,
} from './columns.js';
import { JsonValueSplitter } from './json-values.js';
import { labelsOfCell, tidyLabels } from './label-cells.js';
import { DECIMAL_NUMBER } from './numbers.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';

type JsonObject = Record<string, unknown>;

/** The names of the fields in each role. */
interface Fields {
  readonly text: string[];
  readonly labels: { name: string; isPlural: boolean }[];
  readonly numbers: string[];
  /** Holds a whole vector or record of features. */
  readonly vector: string | undefined;
  readonly unused: string[];
}

const VECTOR_NAME = /^(features|vector|embedding)$/;
const MOST_REMEMBERED_SHAPES = 1000;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
/** Exports often put numbers in quotes. */
const unquoted = (value: unknown): unknown =>
  typeof value === 'string' && DECIMAL_NUMBER.test(value) ? Number(value) : value;

function textOf(name: string, value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || value === null) return String(value ?? '');
  if (Array.isArray(value) && value.every((word) => typeof word === 'string')) return value.join(' ');
  throw new InputError(`field ${show(name)} must hold text, got ${show(value)}`);
}

function labelOf(value: unknown): string {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new InputError(`the label ${value} is too large for a JSON number to hold exactly: put it in quotes`);
  if (typeof value === 'object' && value !== null)
    throw new InputError(`a label must be a string or a number, got ${show(value)}`);
  return String(value ?? '');
}

function vectorOf(value: unknown): Features {
  if (Array.isArray(value)) return checkFeatures(value.map(unquoted) as number[]);
  if (!isObject(value) || Object.values(value).every((item) => typeof item === 'number'))
    return checkFeatures((value ?? {}) as Features);
  const present = Object.entries(value).filter(([, item]) => item !== null);
  return checkFeatures(Object.fromEntries(present.map(([name, item]) => [name, unquoted(item)])) as Features);
}

/** Reads JSON and JSON Lines. A row is an object; a bare string is a text, and a bare array a dense vector. */
export class JsonParser implements Parser {
  private readonly splitter: JsonValueSplitter;
  private readonly fieldsByShape = new Map<string, Fields>();
  private firstFields: Fields | undefined;

  constructor(
    private readonly context: ParserContext,
    isOneArray: boolean,
  ) {
    this.splitter = new JsonValueSplitter(isOneArray, context.origin, {
      onValue: (value, line) => this.take(value, line),
      onBlankLine: (line) => context.emit(BLANK_ROW, line),
    });
  }

  push(text: string | null): void {
    this.splitter.push(text);
  }

  private take(value: unknown, line: number): void {
    const wrapped = this.firstFields ? undefined : this.wrappedRows(value);
    for (const [index, item] of (wrapped ?? [value]).entries()) {
      let row;
      try {
        row = this.rowOf(item);
      } catch (error) {
        if (wrapped && error instanceof InputError) throw this.context.origin.error(`row ${index + 1}: ${error.message}`);
        throw this.context.origin.placed(error, line);
      }
      this.context.emit(row, line);
    }
  }

  /** The rows of `{"data": [{…}, {…}]}`. */
  private wrappedRows(value: unknown): unknown[] | undefined {
    if (!isObject(value) || rolesFilled(Object.keys(value), this.context.options) === 2) return undefined;
    const hasRole = (row: unknown): boolean => isObject(row) && rolesFilled(Object.keys(row), this.context.options) > 0;
    const lists = Object.values(value).filter((item) => Array.isArray(item) && hasRole(item[0]));
    return lists.length === 1 && !('text' in value) ? (lists[0] as unknown[]) : undefined;
  }

  private rowOf(value: unknown): Row {
    if (typeof value === 'string') return { labels: [], text: value };
    if (Array.isArray(value)) return { labels: [], features: vectorOf(value) };
    if (!isObject(value)) throw new InputError(`a row must be an object, got ${show(value)}`);
    const fields = this.fieldsOf(value);
    const labels = fields.labels.flatMap(({ name, isPlural }) => {
      const held = value[name];
      if (typeof held === 'string') return labelsOfCell(held, isPlural, this.context.options.labelSeparator);
      return tidyLabels((Array.isArray(held) ? held : [held]).map(labelOf));
    });
    const text =
      fields.text.length > 0
        ? {
            text: fields.text
              .map((name) => textOf(name, value[name]))
              .filter(Boolean)
              .join(' '),
          }
        : {};
    if (fields.vector !== undefined) return { labels, ...text, features: vectorOf(value[fields.vector]) };
    if (fields.numbers.length === 0) return { labels, ...text };
    const features: Record<string, number> = Object.create(null);
    for (const name of fields.numbers) {
      const held = value[name];
      if (held !== null)
        features[name] = checkFeatureValue(name, typeof held === 'boolean' ? Number(held) : unquoted(held));
    }
    return { labels, ...text, features };
  }

  private fieldsOf(object: JsonObject): Fields {
    const shape = JSON.stringify(Object.keys(object));
    let fields = this.fieldsByShape.get(shape);
    if (!fields) {
      fields = this.chooseFields(object);
      this.firstFields ??= fields;
      if (this.fieldsByShape.size < MOST_REMEMBERED_SHAPES) this.fieldsByShape.set(shape, fields);
    }
    return fields;
  }

  private chooseFields(object: JsonObject): Fields {
    const { origin, purpose } = this.context;
    const first = this.firstFields;
    let { options } = this.context;
    const all = Object.keys(object);
    const askedFeatures = askedNames(options.features, all).map(plainName);
    const vector = all.find((name) =>
      options.features === undefined
        ? VECTOR_NAME.test(plainName(name))
        : askedFeatures.length === 1 &&
          askedFeatures[0] === plainName(name) &&
          typeof object[name] === 'object' &&
          object[name] !== null,
    );
    if (vector !== undefined) options = { ...options, features: undefined };
    // A field that the first row left unused does not stand in where another is missing.
    const names = all.filter((name) => name !== vector && !first?.unused.includes(name));
    if (first) {
      // The first row shows that the options name real fields. A later one may lack any of them.
      const present = (option: typeof options.text): string[] | undefined =>
        option === undefined
          ? undefined
          : askedNames(option, names).filter((asked) => names.some((name) => plainName(name) === plainName(asked)));
      options = {
        ...options,
        text: present(options.text),
        labels: present(options.labels),
        features: present(options.features),
      };
    }
    const isNumeric = (index: number): boolean =>
      object[names[index]] === null || ['number', 'boolean'].includes(typeof unquoted(object[names[index]]));
    const survey = { names, noun: 'field', isNumeric, hasFeatures: vector !== undefined };
    const columns = chooseColumns(survey, options, { ...purpose, needsLabels: false });
    const note = first ? undefined : unusedColumnsNote(columns, survey, options);
    if (note) origin.warn(note);
    const named = (indexes: number[]): string[] => indexes.map((index) => names[index]);
    const labels = named(columns.labels).map((name) => ({ name, isPlural: isPluralName(name) }));
    const fields = {
      text: named(columns.text),
      labels,
      numbers: named(columns.features),
      vector,
      unused: named(columns.unused),
    };
    const isGuess = fields.numbers.length > 0 || (fields.text.length > 0 && rolesFilled(fields.text, options) === 0);
    const lacksText = first && first.text.length > 0 && !fields.text.some((name) => first.text.includes(name));
    if (lacksText && isGuess && options.features === undefined)
      throw new InputError(`the row has ${listNames(names)}, but not ${listNames(first.text)} as the first row has`);
    return fields;
  }
}
