import type { PackedRows } from '../nn/packed-rows.js';
import { InputError } from '../runtime/errors.js';
import { withRoom } from '../runtime/grow.js';
import { KeyMap } from '../runtime/key-map.js';
import { checkFeatureValue, featurizeRow } from './row-featurizer.js';
import { type InputKind, type Row, show } from './row.js';
import { type FeatureSink, TextFeaturizer, type TextSettings } from './text-features.js';

/** Rows, packed. Features and labels are numbered in order of first appearance; a dense vector's by position. */
export interface Dataset {
  /** Text features hold raw counts. Zeros are left out. */
  readonly rows: PackedRows;
  /** The key of each feature id. */
  readonly featureKeys: Float64Array;
  readonly labelNames: string[];
  /** 'text' if any row has text; such rows may have sparse features too. */
  readonly input: InputKind;
  /** The length of the dense vectors; 0 for other input. */
  readonly width: number;
  /** How its text became features. */
  readonly textSettings: TextSettings;
}

/** Collects rows into a `Dataset`. After an error it is of no further use. */
export class DatasetBuilder implements FeatureSink {
  rowCount = 0;
  private input: InputKind | null = null;
  private width = 0;
  private readonly textFeaturizer: TextFeaturizer;

  private readonly features = new KeyMap();
  private featureStarts = new Uint32Array(1024);
  private featureIds = new Uint32Array(1024);
  private featureValues = new Float32Array(1024);
  private featureEnd = 0;
  /** For each id, one past its latest entry: beyond the row's start, the row has it already. */
  private featureSeen = new Uint32Array(1024);

  private readonly labelNames: string[] = [];
  private readonly labelsByName = new Map<string, number>();
  /** Whole-number labels skip the making and hashing of a string. Other labels hold their place with −1 − id. */
  private readonly labels = new KeyMap();
  private labelStarts = new Uint32Array(1024);
  private labelIds = new Uint32Array(1024);
  private labelEnd = 0;
  private labelSeen = new Uint32Array(1024);

  constructor(private readonly textSettings: TextSettings) {
    this.textFeaturizer = new TextFeaturizer(textSettings);
  }

  /** @throws InputError with the cause; the caller knows which row or line it was. */
  add(row: Row): void {
    const vector = row?.features;
    const width = Array.isArray(vector) || ArrayBuffer.isView(vector) ? (vector as ArrayLike<number>).length : 0;
    if (this.input === null) for (let index = 0; index < width; index++) this.features.add(index);
    const kind = featurizeRow(row, this.textFeaturizer, this);
    if (kind !== null && (kind !== this.input || width !== this.width)) this.changeInput(kind, width);
    this.addLabels(row);
    if (++this.rowCount === this.featureStarts.length) {
      this.featureStarts = withRoom(this.featureStarts, this.rowCount + 1);
      this.labelStarts = withRoom(this.labelStarts, this.rowCount + 1);
    }
    this.featureStarts[this.rowCount] = this.featureEnd;
    this.labelStarts[this.rowCount] = this.labelEnd;
  }

  addFeature(key: number, value: number): void {
    const id = this.features.add(key);
    if (id >= this.featureSeen.length) this.featureSeen = withRoom(this.featureSeen, id + 1);
    const seen = this.featureSeen[id];
    if (seen > this.featureStarts[this.rowCount]) {
      this.featureValues[seen - 1] = checkFeatureValue(key, this.featureValues[seen - 1] + value);
      return;
    }
    if (this.featureEnd === this.featureIds.length) {
      this.featureIds = withRoom(this.featureIds, this.featureEnd + 1);
      this.featureValues = withRoom(this.featureValues, this.featureEnd + 1);
    }
    this.featureIds[this.featureEnd] = id;
    this.featureValues[this.featureEnd] = value;
    this.featureSeen[id] = ++this.featureEnd;
  }

  /** The arrays are views, not copies: their spare room was never touched, and so takes no memory. */
  build(): Dataset {
    return {
      rows: {
        featureStarts: this.featureStarts.subarray(0, this.rowCount + 1),
        featureIds: this.featureIds.subarray(0, this.featureEnd),
        featureValues: this.featureValues.subarray(0, this.featureEnd),
        labelStarts: this.labelStarts.subarray(0, this.rowCount + 1),
        labelIds: this.labelIds.subarray(0, this.labelEnd),
      },
      featureKeys: this.features.keys,
      labelNames: this.labelNames,
      input: this.input ?? 'sparse',
      width: this.width,
      textSettings: this.textSettings,
    };
  }

  private changeInput(kind: InputKind, width: number): void {
    if (this.input === 'dense' && kind === 'dense')
      throw new InputError(`the dense vector has width ${width}, but those before it have width ${this.width}`);
    if (this.input !== null && (this.input === 'dense' || kind === 'dense'))
      throw new InputError(`this row is ${kind}, but those before it are ${this.input}`);
    if (this.input !== 'text') this.input = kind;
    this.width = width;
  }

  private addLabels(row: Row): void {
    const { labels } = row;
    if (labels === undefined) {
      if ('label' in row) throw new InputError('a row has "label": give "labels", an array');
      return;
    }
    if (!Array.isArray(labels)) throw new InputError(`labels must be an array of strings or numbers, got ${show(labels)}`);
    if (this.labelEnd + labels.length > this.labelIds.length) this.labelIds = withRoom(this.labelIds, this.labelEnd + labels.length);
    for (let index = 0; index < labels.length; index++) {
      const id = this.labelIdOf(labels[index]);
      if (id >= this.labelSeen.length) this.labelSeen = withRoom(this.labelSeen, id + 1);
      if (this.labelSeen[id] > this.labelStarts[this.rowCount]) continue;
      this.labelIds[this.labelEnd] = id;
      this.labelSeen[id] = ++this.labelEnd;
    }
  }

  private labelIdOf(label: string | number): number {
    if (typeof label === 'number' && label >= 0 && Number.isSafeInteger(label)) {
      const id = this.labels.add(label);
      if (id === this.labelNames.length) this.labelNames.push(String(label));
      return id;
    }
    if (typeof label === 'string' ? label === '' : !Number.isFinite(label))
      throw new InputError(`a label must be a finite number or a string that is not empty, got ${show(label)}`);
    const name = String(label);
    let id = this.labelsByName.get(name);
    if (id === undefined) {
      const number = Number(name);
      const isWhole = number >= 0 && Number.isSafeInteger(number) && String(number) === name;
      id = this.labels.add(isWhole ? number : -1 - this.labels.size);
      // A substring would keep alive the whole block of the file that it was cut from.
      if (id === this.labelNames.length) this.labelNames.push(JSON.parse(JSON.stringify(name)));
      this.labelsByName.set(this.labelNames[id], id);
    }
    return id;
  }
}

/** Packs rows. An error names the row by its index. */
export function buildDataset(rows: Iterable<Row>, textSettings: TextSettings): Dataset {
  if (typeof rows !== 'object' || typeof rows?.[Symbol.iterator] !== 'function')
    throw new InputError(`rows must be an array or another iterable, got ${show(rows)}`);
  const builder = new DatasetBuilder(textSettings);
  for (const row of rows) {
    try {
      builder.add(row);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`rows[${builder.rowCount}]: ${error.message}`) : error;
    }
  }
  return builder.build();
}
