import { InputError } from '../runtime/errors.js';
import { keyOfName } from './feature-keys.js';
import { withRoom } from '../runtime/grow.js';
import { KeyMap } from '../runtime/key-map.js';
import { type Features, type InputKind, isDense, isSparseVector, type Row, show, type SparseVector } from './row.js';

/** Takes a row's features one by one. A key may come more than once. */
export interface FeatureSink {
  addFeature(key: number, value: number): void;
}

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
      const value = checkFeatureValue(name, features[name]);
      if (value !== 0) sink.addFeature(keyOfName(name), value);
    }
  }
  return 'sparse';
}

export function checkFeatures(features: Features): Features {
  addFeatures(features, { addFeature() {} });
  return features;
}

/** Checks a row, and passes its non-zero `features` to `sink`. Returns its kind, or null if it has no input. */
export function featurizeRow(row: Row, sink: FeatureSink): InputKind | null {
  if (typeof row !== 'object' || row === null || Array.isArray(row) || ArrayBuffer.isView(row))
    throw new InputError(`a row must be an object with text or features, got ${show(row)}`);
  const { text, features } = row;
  const kind = features === undefined ? null : addFeatures(features, sink);
  if (text !== undefined) {
    if (typeof text !== 'string') throw new InputError(`text must be a string, got ${show(text)}`);
    if (kind === 'dense')
      throw new InputError('a row cannot have both text and a dense vector: name the features instead');
    return 'text';
  }
  const unknown =
    kind === null ? Object.keys(row).find((name) => !['labels', 'text', 'features'].includes(name)) : undefined;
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
