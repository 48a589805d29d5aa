// From objects to rows, whether they come from JSON or from Parquet.
import { checkFeatureValue } from '../../row-featurizer.js';
import type { Row } from '../../row.js';
import { checkWeight } from '../../row-weights.js';
import { isBlank } from '../labels/marks.js';
import { Rejections } from '../labels/rejections.js';
import type { MissingValues } from '../numbers.js';
import type { ParserContext, RowExtras } from '../parser.js';
import { examplesOf, findExampleField } from './example-lists.js';
import {
  featuresOf,
  type JsonObject,
  keptValue,
  listFeatureNames,
  ownValue,
  textOf,
  unquoted,
} from './json-contents.js';
import { type Fields, JsonFields, type PlainRows } from './json-fields.js';

export class ObjectRows {
  /** Present if rows like the first may be read in bulk, without an object for each. */
  readonly plain: PlainRows | undefined;
  private readonly fields: JsonFields;
  private readonly arraysAreNames: boolean;
  private readonly rejections: Rejections | undefined;
  private readonly exampleField: string | undefined;

  /** @param sample - the first objects, which decide what each field holds. */
  constructor(
    sample: readonly JsonObject[],
    private readonly context: ParserContext,
    private readonly missing: MissingValues,
  ) {
    const { options, purpose, note } = context;
    this.fields = new JsonFields(sample, context);
    const first = this.fields.of(sample[0]);
    const { vector, text, labels } = first;
    const lists = vector === undefined ? [] : sample.map((object) => object[vector]).filter(Array.isArray);
    this.arraysAreNames = options.like?.featureLists === true || listFeatureNames(lists);
    if (this.arraysAreNames) note({ featureLists: true });
    const valuesOf = (name: string): unknown[] => sample.map((object) => ownValue(object, name));
    this.rejections = Rejections.find(Object.keys(sample[0]), [...text, ...labels], valuesOf, context);
    this.exampleField = findExampleField(sample, first, context);
    // Rows for a model may have `{ ids, values }` where the file has a record.
    if (purpose.asFloat32 && !this.rejections && this.exampleField === undefined)
      this.plain = this.fields.plainRowsLike(sample[0]);
  }

  /** Emits the object's row, or one for each of its examples. */
  take(object: JsonObject, line: number): void {
    const { exampleField, context } = this;
    const fields = this.fields.of(object);
    const extras = this.extrasOf(object);
    if (exampleField === undefined || !fields.text.includes(exampleField))
      return context.emit(this.rowOf(object, fields, line), line, extras);
    for (const example of examplesOf(object[exampleField]))
      context.emit(this.rowOf({ ...object, [exampleField]: example }, fields, line), line, extras);
  }

  end(): void {
    this.rejections?.report(this.context.origin);
  }

  private labelsOf(object: JsonObject, names: string[], line: number): string[] {
    const { fields, rejections } = this;
    if (this.context.purpose.predicting || rejections?.rejects(object[rejections.name], line)) return [];
    if (names.length === 1) return fields.labelsOf(names[0], object[names[0]]);
    return names.flatMap((name) => fields.labelsOf(name, object[name]));
  }

  private rowOf(object: JsonObject, fields: Fields, line: number): Row {
    const labels = this.labelsOf(object, fields.labels, line);
    const texts = fields.text.map((name) => textOf(name, object[name]));
    const text = texts.length === 1 ? texts[0] : texts.filter(Boolean).join(' ');
    const row = texts.length > 0 ? { labels, text } : { labels };
    if (fields.vector !== undefined)
      return { ...row, features: featuresOf(object[fields.vector], this.listsNames(object[fields.vector])) };
    if (fields.numbers.length === 0) return row;
    const features: Record<string, number> = Object.create(null);
    for (const name of fields.numbers) {
      const held = object[name];
      if (!isBlank(held))
        features[name] = checkFeatureValue(name, typeof held === 'boolean' ? Number(held) : unquoted(held));
      else if (held) this.missing.add(name, held, line);
    }
    return { ...row, features };
  }

  /** To a model that takes no dense vector, strings can only be names. */
  private listsNames(value: unknown): boolean {
    const { input = 'dense' } = this.context.purpose;
    return (
      this.arraysAreNames ||
      (input !== 'dense' && Array.isArray(value) && value.every((item) => typeof item === 'string'))
    );
  }

  private extrasOf(object: JsonObject): RowExtras | undefined {
    const { kept, weight } = this.fields;
    if (weight !== undefined) return { weight: checkWeight(unquoted(object[weight])) };
    return kept && { kept: kept.map((name) => keptValue(object, name)) };
  }
}
