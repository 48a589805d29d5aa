// From objects to rows, whether they come from JSON or from Parquet.
import { InputError } from '../../../runtime/errors.js';
import { checkFeatureValue } from '../../row-featurizer.js';
import { type Features, isDense, isSparseVector, type Row, show } from '../../row.js';
import { checkWeight } from '../../row-weights.js';
import { categoryOf, vectorOf } from '../cell-values.js';
import { isBlank } from '../labels/marks.js';
import { Rejections } from '../labels/rejections.js';
import type { MissingValues } from '../numbers.js';
import type { ParserContext, RowExtras } from '../parser.js';
import { examplesOf, findExampleField } from './example-lists.js';
import {
  codesIn,
  featuresOf,
  isObject,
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
  private readonly codes: Set<string>;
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
    const { whole, text, labels } = first;
    const wholes = whole === undefined ? [] : sample.map((object) => object[whole]);
    const lists = wholes.filter(Array.isArray);
    const { like } = options;
    this.codes = new Set([like?.categories ?? [], like?.codes ?? codesIn(wholes.filter(isObject))].flat());
    if (this.codes.size > 0) note({ codes: [...this.codes] });
    this.arraysAreNames = options.like?.featureLists === true || listFeatureNames(lists);
    if (this.arraysAreNames) note({ featureLists: true });
    const valuesOf = (name: string): unknown[] => sample.map((object) => ownValue(object, name));
    this.rejections = Rejections.find(
      Object.keys(sample[0]),
      [...text, ...labels, ...this.fields.categories],
      valuesOf,
      context,
    );
    this.exampleField = findExampleField(sample, first, context);
    // Rows for a model may have `{ ids, values }` where the file has a record.
    if (purpose.asFloat32 && this.codes.size === 0 && !this.rejections && this.exampleField === undefined)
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
    const { vector, history } = this.fields;
    const features = this.featuresOf(object, fields, line);
    return {
      labels,
      ...(texts.length > 0 && { text }),
      ...(features && { features }),
      ...(vector !== undefined && { vector: vectorOf(vector, ownValue(object, vector)) }),
      ...(history !== undefined && { history: (object[history] ?? []) as string[] }),
    };
  }

  private featuresOf(object: JsonObject, fields: Fields, line: number): Features | undefined {
    const { categories } = this.fields;
    const whole =
      fields.whole === undefined
        ? undefined
        : featuresOf(object[fields.whole], this.listsNames(object[fields.whole]), this.codes);
    if (fields.numbers.length + categories.length === 0) return whole;
    if (whole && (isDense(whole) || isSparseVector(whole)))
      throw new InputError(`categories cannot go with ${show(fields.whole)} unless it is a record of names`);
    const features: Record<string, number | string> = Object.assign(Object.create(null), whole);
    for (const name of categories) features[name] = categoryOf(name, ownValue(object, name));
    for (const name of fields.numbers) {
      const held = object[name];
      if (!isBlank(held))
        features[name] = checkFeatureValue(name, typeof held === 'boolean' ? Number(held) : unquoted(held));
      else if (held) this.missing.add(name, held, line);
    }
    return features;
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
