import { InputError } from '../runtime/errors.js';
import { FeatureKind, keyOfCategory, keyOfHash, keyOfName } from './feature-keys.js';
import { withRoom } from '../runtime/grow.js';
import { KeyMap } from '../runtime/key-map.js';
import { type Features, type InputKind, isDense, isSparseVector, type Row, show, type SparseVector } from './row.js';

/** Takes a row's features one by one. A key may come more than once. */
export interface FeatureSink {
  addFeature(key: number, value: number): void;
}

/** Only the latest items of a history are features. Each counts this much less than the one after it. */
export const RECENT_ITEMS = 15;
const DECAY_PER_ITEM = 0.8;

const ROW_FIELDS = ['labels', 'text', 'features', 'vector', 'history'];

export const LARGEST_FLOAT32 = 3.4028234663852886e38;

export function checkFeatureValue(feature: string | number, value: unknown): number {
  if (typeof value === 'number' && Math.abs(value) <= LARGEST_FLOAT32) return value;
  const rule = Number.isFinite(value) ? 'within ±3.4e38' : 'a finite number';
  throw new InputError(`feature ${show(feature)} must be ${rule}, got ${show(value)}`);
}

function addSparse({ ids, values }: SparseVector, sink: FeatureSink): void {
  if (typeof ids?.length !== 'number' || ids.length !== values?.length)
    throw new InputError(
      `features.ids and features.values must be arrays of one length, got ${ids?.length} and ${values?.length}`,
    );
  for (let index = 0; index < ids.length; index++) {
    const id = ids[index];
    if (!Number.isSafeInteger(id) || id < 0)
      throw new InputError(`a feature id must be a whole number from 0 to 2^53 − 1, got ${show(id)}`);
    if (checkFeatureValue(id, values[index]) !== 0) sink.addFeature(id, values[index]);
  }
}

function addFeatures(features: Features, sink: FeatureSink): InputKind {
  if (typeof features !== 'object' || features === null || features instanceof Map)
    throw new InputError(
      `features must be a plain object, { ids, values } or an array of numbers, got ${show(features)}`,
    );
  if (isDense(features)) {
    for (let index = 0; index < features.length; index++)
      if (checkFeatureValue(index, features[index]) !== 0) sink.addFeature(index, features[index]);
    return 'dense';
  }
  if (isSparseVector(features)) addSparse(features, sink);
  else {
    for (const name of Object.keys(features)) {
      const value = features[name];
      if (typeof value === 'string') {
        if (value.trim() !== '') sink.addFeature(keyOfCategory(name, value), 1);
      } else if (checkFeatureValue(name, value) !== 0) sink.addFeature(keyOfName(name), value);
    }
  }
  return 'sparse';
}

/** Zeros are passed on too, since a model measures each number from its mean. */
function addVector(vector: ArrayLike<number>, sink: FeatureSink): void {
  if (!isDense(vector)) throw new InputError(`vector must be an array of numbers, got ${show(vector)}`);
  for (let index = 0; index < vector.length; index++) {
    const value = vector[index];
    if (typeof value !== 'number' || !(Math.abs(value) <= LARGEST_FLOAT32))
      throw new InputError(`vector[${index}] must be a finite number, got ${show(value)}`);
    sink.addFeature(keyOfHash(FeatureKind.vector, index), value);
  }
}

/** An item's feature has the name of its label. */
export function keyOfItem(item: string | number): number {
  if (typeof item === 'string' || Number.isFinite(item)) return keyOfName(String(item));
  throw new InputError(`an item of a history must be a string or a number, got ${show(item)}`);
}

function addHistory(history: NonNullable<Row['history']>, sink: FeatureSink): void {
  if (!Array.isArray(history)) throw new InputError(`history must be an array of items, got ${show(history)}`);
  for (let age = 0; age < Math.min(RECENT_ITEMS, history.length); age++)
    sink.addFeature(keyOfItem(history[history.length - 1 - age]), DECAY_PER_ITEM ** age);
}

export function checkFeatures(features: Features): Features {
  addFeatures(features, { addFeature() {} });
  return features;
}

/** Checks a row, and passes all but its text to `sink`. Returns its kind, or null if it has no input. */
export function featurizeRow(row: Row, sink: FeatureSink): InputKind | null {
  if (typeof row !== 'object' || row === null || Array.isArray(row) || ArrayBuffer.isView(row))
    throw new InputError(`a row must be an object with text or features, got ${show(row)}`);
  const { text, features, vector, history } = row;
  const kind = features === undefined ? null : addFeatures(features, sink);
  if (kind === 'dense' && (text ?? vector ?? history) !== undefined)
    throw new InputError('features that are an array stand alone: beside other input, give the array as "vector"');
  if (vector !== undefined) addVector(vector, sink);
  if (history !== undefined) addHistory(history, sink);
  if (text !== undefined) {
    if (typeof text !== 'string') throw new InputError(`text must be a string, got ${show(text)}`);
    return 'text';
  }
  if (vector !== undefined || history !== undefined) return 'sparse';
  const unknown = kind === null ? Object.keys(row).find((name) => !ROW_FIELDS.includes(name)) : undefined;
  if (unknown !== undefined) throw new InputError(`a row needs "text" or "features", but has ${show(unknown)}`);
  return kind;
}

/** Holds the `features` of one row at a time, in buffers that it reuses. */
export class RowFeaturizer implements FeatureSink {
  /** The first `count` entries hold the row, each key once. `load` may replace these arrays. */
  keys = new Float64Array(256);
  values = new Float32Array(256);
  count = 0;
  private readonly positions = new KeyMap();

  /** Returns the row's kind, or null if it has no text or features. A dense vector's keys are its positions. */
  load(row: Row): InputKind | null {
    this.positions.clear();
    this.count = 0;
    return featurizeRow(row, this);
  }

  valueAt(key: number): number {
    return this.values[this.positions.get(key)] ?? 0;
  }

  addFeature(key: number, value: number): void {
    const position = this.positions.add(key);
    if (position < this.count) {
      this.values[position] = checkFeatureValue(key, this.values[position] + value);
      return;
    }
    if (position === this.keys.length) {
      this.keys = withRoom(this.keys, position + 1);
      this.values = withRoom(this.values, position + 1);
    }
    this.keys[position] = key;
    this.values[this.count++] = value;
  }
}
