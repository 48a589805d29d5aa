// Reads a file with the columns of the model's training file, unless the options name others.
import { type Reading, ROLES } from '../reading.js';
import { type ColumnNames, listNames, plainName } from './column-names.js';
import { columnError, type Columns, type ColumnSurvey, isLabelName } from './columns.js';
import type { LabelColumn } from './labels/label-columns.js';
import type { ParserContext } from './parser.js';

type Survey = Pick<ColumnSurvey, 'columns' | 'noun' | 'hasFeatures'>;

const MAX_OTHERS = 100;

/** Whether the rows are as `convert` writes them, which suits any model. */
export const isConverted = ({ columns, noun }: Survey): boolean =>
  noun === 'field' && columns.names.every((name) => [...ROLES, 'vector', 'history'].includes(name));

function recallInput(
  role: 'text' | 'features' | 'categories',
  like: Reading,
  survey: Survey,
  { origin }: ParserContext,
): string[] | undefined {
  const { columns, noun } = survey;
  const wanted = like[role];
  if (!wanted?.length) return undefined;
  const present = wanted.filter((name) => columns.has(name));
  if (role !== 'text' && survey.hasFeatures && present.length === 0) return undefined;
  const hadUnusedText = like.others?.some((name) => plainName(name) === 'text');
  if (role === 'text' && present.length === 0 && columns.has('text') && (!hadUnusedText || isConverted(survey))) {
    if (noun !== 'field') origin.warn(`there is no ${listNames(wanted)}, so the text is read from "text"`);
    return ['text'];
  }
  const optional = new Set(like.optional);
  const missing = wanted.filter((name) => !columns.has(name) && (present.length === 0 || !optional.has(name)));
  const areExtras = missing.length > 0 && missing.every((name) => like.extras?.includes(name));
  if (areExtras) origin.warn(`the model was also trained on ${listNames(missing)}, and will do worse without`);
  if (missing.length === 0 || areExtras) return noun === 'field' ? [...wanted] : present;
  throw columnError(
    survey,
    `the model was trained on ${listNames(missing)}, which this file lacks`,
    `--${role} names others`,
  );
}

function recallLabels(like: Reading, survey: Survey, { purpose }: ParserContext): string[] | undefined {
  const { columns } = survey;
  const wanted = like.labels ?? [];
  const present = wanted.filter((name) => columns.has(name));
  if (present.length === 0) {
    const unused = new Set(like.others?.map(plainName));
    const isMisleading = columns.plain.some((name) => unused.has(name) && isLabelName(name)) && !isConverted(survey);
    if (wanted.length === 0 || purpose.predicting || !isMisleading) return undefined;
  }
  const optional = new Set(like.optional);
  const isNeeded = (name: string, index: number): boolean =>
    present.length === 0 || (like.labelForms?.[index] === 'marks' && !optional.has(name));
  const missing = wanted.filter((name, index) => !columns.has(name) && isNeeded(name, index));
  if (missing.length === 0 || purpose.predicting) return survey.noun === 'field' ? [...wanted] : present;
  throw columnError(
    survey,
    `the model's labels came from ${listNames(missing)}, which this file lacks`,
    '--labels names others',
  );
}

/**
 * The context, with what its options leave open filled in from `like`.
 * @throws InputError that names each column which the model needs and the file lacks.
 */
export function recallColumns(survey: Survey, context: ParserContext): ParserContext {
  const { options } = context;
  const { like } = options;
  if (!like) return context;
  // Column numbers cannot be matched with column names.
  if ((like.header === false) !== (options.header === false)) return context;
  if (like.extras) context.note({ extras: like.extras });
  const { columns, noun } = survey;
  const given = new Set(
    [...ROLES, ...(['weights', 'categories', 'vector'] as const)]
      .flatMap((role) => columns.asked(options[role]))
      .map(plainName),
  );
  const notGiven = (names: string[] | undefined): string[] | undefined =>
    names?.filter((name) => !given.has(plainName(name)));
  const labels = options.labels ?? notGiven(recallLabels(like, survey, context));
  const hasSameLabels = columns
    .asked(labels)
    .some((name) => like.labels?.some((own) => plainName(own) === plainName(name)));
  return {
    ...context,
    options: {
      ...options,
      text: options.text ?? notGiven(recallInput('text', like, survey, context)),
      features: options.features ?? notGiven(recallInput('features', like, survey, context)),
      categories: options.categories ?? notGiven(recallInput('categories', like, survey, context)),
      // The model refuses a row without a vector, if it needs one.
      vector:
        options.vector ??
        [like.vector ?? [], noun === 'field' && like.vector ? 'vector' : []].flat().find((name) => columns.has(name)),
      labels,
      labelSeparator: options.labelSeparator ?? (hasSameLabels ? like.labelSeparator : undefined),
    },
  };
}

/** What to remember of the chosen columns. */
export function readingOfColumns(
  names: ColumnNames,
  {
    text,
    labels,
    features,
    categories = [],
    vector = [],
  }: Pick<Columns, 'text' | 'labels' | 'features'> & Partial<Columns>,
  labelColumns: readonly Pick<LabelColumn, 'form'>[],
): Reading {
  const used = new Set([...text, ...labels, ...features, ...categories, ...vector]);
  const listed = (indexes: number[]): string[] | undefined => (indexes.length > 0 ? names.at(indexes) : undefined);
  return {
    text: listed(text),
    features: listed(features),
    categories: listed(categories),
    vector: listed(vector)?.[0],
    labels: listed(labels),
    labelForms: labelColumns.map(({ form }) => form),
    others: listed([...names.names.keys()].filter((index) => !used.has(index)).slice(0, MAX_OTHERS)),
  };
}
