// From ARFF's instances to rows.
import { InputError } from '../../../runtime/errors.js';
import { checkFeatureValue } from '../../row-featurizer.js';
import { show } from '../../row.js';
import { checkWeight } from '../../row-weights.js';
import { listNames } from '../column-names.js';
import { askedColumns, keptColumns } from '../columns.js';
import { type LabelColumn, labelColumnsOf, markColumn } from '../labels/label-columns.js';
import { markOf } from '../labels/marks.js';
import { DECIMAL_NUMBER, isMissing, MissingValues } from '../numbers.js';
import type { ParserContext } from '../parser.js';
import { readingOfColumns, recallColumns } from '../recall.js';
import { type ArffHeader, findLabelAttributes, isBinary } from './arff-labels.js';
import type { Attribute, Instance } from './arff-syntax.js';

/** Past this, the features are a vocabulary, which a model need not list again. */
const MAX_REMEMBERED_FEATURES = 1000;

/** What a sparse instance means by leaving the attribute out: the first nominal value, or 0. */
const omittedValue = ({ type, values }: Attribute): string => (type === 'numeric' ? '0' : (values[0] ?? ''));
const numberOf = (text: string | null | undefined): unknown =>
  text && DECIMAL_NUMBER.test(text) ? Number(text) : text;

export class ArffRows {
  private readonly missing = new MissingValues();
  private readonly labels: Map<number, LabelColumn>;
  private readonly text: number[];
  private readonly features: Set<number>;
  /** The attributes whose omitted value, in a sparse instance, still gives a label or a feature. */
  private readonly neverZero: number[];
  private readonly allowed: (Set<string> | undefined)[];
  private readonly binary: boolean[];
  private readonly kept: number[] | undefined;
  private readonly weightIndex: number | undefined;
  private hasIgnoredWeights = false;

  constructor(
    private readonly header: ArffHeader,
    private readonly context: ParserContext,
  ) {
    const { attributes, columns } = header;
    const survey = { columns, noun: 'attribute' };
    this.allowed = attributes.map(({ type, values }) => (type === 'nominal' ? new Set(values) : undefined));
    this.binary = attributes.map(isBinary);
    const { indexes, areDeclared } = findLabelAttributes(header, context);
    const { options } = recallColumns(survey, {
      ...context,
      options: { ...context.options, labels: columns.at(indexes) },
    });
    // "weight" with no attribute of that name is the instances' own.
    if (options.weights !== undefined && (options.weights !== 'weight' || columns.has('weight')))
      [this.weightIndex] = askedColumns(survey, 'weights', options.weights);

    const taken = new Set([...indexes, this.weightIndex]);
    const isId = (index: number): boolean =>
      attributes[index].type !== 'nominal' && /^(.+ )?id$/.test(columns.plain[index]);
    const chosen = (role: 'text' | 'features', types: Attribute['type'][]): number[] => {
      const guess = (): number[] =>
        [...attributes.keys()].filter((index) => types.includes(attributes[index].type) && !isId(index));
      const found = (options[role] === undefined ? guess() : askedColumns(survey, role, options[role])).filter(
        (index) => !taken.has(index),
      );
      for (const index of found) taken.add(index);
      return found;
    };
    const isChosen = context.options.text !== undefined || context.options.features !== undefined;
    this.text = chosen('text', isChosen ? [] : ['string']);
    const features = chosen(
      'features',
      isChosen || (options.text && !options.features && options.like?.format !== 'arff') ? [] : ['numeric', 'nominal'],
    );
    this.features = new Set(features);
    const unused = [...attributes.keys()].filter((index) => !taken.has(index));
    if (unused.length > 0 && !isChosen && !options.like)
      context.origin.warn(
        `not used: ${listNames(columns.at(unused))}. --text, --features and --labels choose other attributes`,
      );

    const labelColumns = indexes.map((index) => this.labelColumnOf(index, indexes.length > 1, areDeclared));
    this.labels = new Map(
      context.purpose.predicting ? [] : indexes.map((index, place) => [index, labelColumns[place]]),
    );
    const isZero = (index: number): boolean =>
      this.labels.has(index)
        ? this.labels.get(index)!.form === 'marks' && !markOf(omittedValue(attributes[index]))
        : attributes[index].type !== 'nominal' || (this.binary[index] && !markOf(attributes[index].values[0]));
    this.neverZero = [...this.labels.keys(), ...features].filter((index) => !isZero(index));
    this.kept = keptColumns(survey, context);
    const remembered = features.length > MAX_REMEMBERED_FEATURES ? [] : features;
    context.note(readingOfColumns(columns, { text: this.text, labels: indexes, features: remembered }, labelColumns));
  }

  take({ values, weight }: Instance, line: number): void {
    const { attributes } = this.header;
    for (const index of this.neverZero) if (!values.has(index)) values.set(index, omittedValue(attributes[index]));
    const labels: string[] = [];
    const features: Record<string, number> = Object.create(null);
    for (const [index, value] of values) {
      const { name } = attributes[index];
      if (value !== null && this.allowed[index]?.has(value) === false)
        throw new InputError(`${show(name)} must be one of ${listNames(attributes[index].values)}, got ${show(value)}`);
      if (this.features.has(index)) this.addFeature(features, index, value, line);
      else if (value !== null) for (const label of this.labels.get(index)?.read(value) ?? []) labels.push(label);
    }
    const valueAt = (index: number): string =>
      values.has(index) ? (values.get(index) ?? '') : omittedValue(attributes[index]);
    const row = {
      labels,
      ...(this.text.length > 0 && { text: this.text.map(valueAt).filter(Boolean).join(' ') }),
      ...(this.features.size > 0 && { features }),
    };
    const isWeighted = this.context.options.weights !== undefined;
    this.hasIgnoredWeights ||= weight !== undefined && !isWeighted;
    const written = this.weightIndex === undefined ? (weight ?? '1') : valueAt(this.weightIndex);
    this.context.emit(row, line, {
      kept: this.kept?.map(valueAt),
      weight: isWeighted ? checkWeight(numberOf(written)) : undefined,
    });
  }

  end(): void {
    const { origin, purpose } = this.context;
    this.missing.report(origin);
    if (this.hasIgnoredWeights && purpose.training)
      origin.warn('its rows have weights, which count only with --weights weight');
  }

  private labelColumnOf(index: number, isOneOfSeveral: boolean, isDeclared: boolean): LabelColumn {
    const { name, type, values } = this.header.attributes[index];
    const couldBeMarks =
      type === 'numeric' || this.binary[index] || (values.length === 1 && markOf(values[0]) !== undefined);
    if (couldBeMarks && (isOneOfSeveral || isDeclared)) return markColumn(name);
    if (type === 'string') return labelColumnsOf([{ name, values: [] }], this.context)[0];
    return {
      form: 'names',
      read: (value) => (value === '' ? [] : [(isOneOfSeveral ? `${name}=${value}` : `${value}`).normalize('NFC')]),
    };
  }

  private addFeature(features: Record<string, number>, index: number, value: string | null, line: number): void {
    const { name, type } = this.header.attributes[index];
    if (value === null || (type !== 'nominal' && isMissing(value))) return this.missing.add(name, value ?? '?', line);
    if (type !== 'nominal') {
      const number = checkFeatureValue(name, numberOf(value));
      if (number !== 0) features[name] = number;
    } else if (!this.binary[index]) features[`${name}=${value}`] = 1;
    else if (markOf(value)) features[name] = 1;
  }
}
