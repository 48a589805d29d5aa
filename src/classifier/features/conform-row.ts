import { keyOfCategory, keyOfName } from '../../data/feature-keys.js';
import { checkFeatureValue } from '../../data/row-featurizer.js';
import { isDense, isSparseVector, type Features, type Row } from '../../data/row.js';
import { InputError } from '../../runtime/errors.js';
import type { FeatureEncoder } from './feature-encoder.js';

/** A form sends every value as a string, and JSON may give a card's number as a number. The model knows better. */
function conformValue(
  { ids, settings: { mix } }: FeatureEncoder,
  name: string,
  value: number | string,
): number | string {
  const key = keyOfName(name);
  const isNumber = ids.get(key) >= 0 || mix?.numbers.some((column) => column.key === key);
  if (typeof value === 'string')
    return isNumber ? checkFeatureValue(name, mix && Number.isFinite(Number(value)) ? Number(value) : value) : value;
  return !isNumber && ids.get(keyOfCategory(name, String(value))) >= 0 ? String(value) : value;
}

function conformFeatures(encoder: FeatureEncoder, features: Features | undefined): Features | undefined {
  if (features?.constructor === Map || typeof features !== 'object' || features === null) return features;
  if (isDense(features) || isSparseVector(features)) return features;
  if (!encoder.settings.mix && Object.values(features).every((value) => typeof value !== 'string')) return features;
  return Object.fromEntries(
    Object.entries(features).map(([name, value]) => [name, conformValue(encoder, name, value)]),
  );
}

/**
 * The row as the model is to read it. What is no row at all is left for `featurizeRow` to refuse.
 * @throws InputError if the row lacks a vector that the model needs, or has a word in place of a number.
 */
export function conformRow(encoder: FeatureEncoder, row: Row): Row {
  if (typeof row !== 'object' || row === null || Array.isArray(row) || ArrayBuffer.isView(row)) return row;
  const { mix, readsHistory } = encoder.settings;
  const takesVector = Boolean(mix?.shares.vector);
  // Alone in a JSON file, a vector is read as `features`.
  if (takesVector && row.vector === undefined && isDense(row.features!))
    return conformRow(encoder, { ...row, features: undefined, vector: row.features });
  const features = conformFeatures(encoder, row.features);
  // Beside other input, a field that the model was not trained on is ignored, like any other field.
  const hasOther = (row.text ?? features) !== undefined;
  const vector = takesVector ? row.vector : undefined;
  const history = readsHistory || !hasOther ? row.history : undefined;
  if (hasOther || (vector ?? history) !== undefined) encoder.checkVector(vector?.length ?? 0);
  else if (row.vector !== undefined) throw new InputError('the input has only a vector, which the model does not use');
  const isSame = features === row.features && vector === row.vector && history === row.history;
  return isSame ? row : { ...row, features, vector, history };
}
