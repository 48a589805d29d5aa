import type { PackedRows, PackedLabels } from '../weights/packed-rows.js';
import { InputError } from '../runtime/errors.js';
import { withRoom } from '../runtime/grow.js';
import { finish, type Steps } from '../runtime/steps.js';
import { MAX_HELD_ITEMS } from './budget.js';
import { CachedKeyMap } from './cached-key-map.js';
import { extend } from './extend.js';
import { areInMemory, type FeaturesInMemory, inMemory, type KeyedFeatures } from './keyed-features.js';
import { LabelNumbers } from './label-numbers.js';
import type { ScannedRows } from './scanned-rows.js';
import { checkFeatureValue, type FeatureSink, featurizeRow, keyOfItem, RECENT_ITEMS } from './row-featurizer.js';
import type { Reading } from './reading.js';
import { describeVector, type InputKind, type Row, show } from './row.js';
import { Spool } from './spool.js';
import { checkTextSettings, type TextSettings } from './text-features.js';
import { withLister } from './words/feature-lister.js';
import { expandText } from './words/spell-out.js';
import { type Texts, Tokenizer } from './words/tokenizer.js';
import { createWordWorkspace } from './words/word-workspace.js';

/** Rows, packed. Features and labels are numbered in order of first appearance; a dense vector's by position. */
export interface Dataset {
  /** Zeros are left out. Text features hold raw counts. They, and any on disk, are loaded on first access. */
  readonly rows: PackedRows;
  /** The key of each feature id. */
  readonly featureKeys: Float64Array;
  readonly labelNames: string[];
  /** 'text' if any row has text; such rows may have sparse features too. */
  readonly input: InputKind;
  /** The length of the dense vectors; 0 for other input. */
  readonly width: number;
  /** The length of each row's `vector`, where the rows have one. */
  readonly vectorWidth?: number;
  /** @internal Present where rows have a `history`: by row, the keys of any items too old to be features. */
  readonly olderItems?: ReadonlyMap<number, readonly number[]>;
  /** @internal Where rows come from events: each row's number of later events of its user. The latest are held out. */
  readonly laterEvents?: Uint32Array;
  /** How its text became features. */
  readonly textSettings: TextSettings;
  /** How much each row counts in training: finite, at least 0, and not all 0. Without it, all count alike. */
  readonly weights?: Float32Array;
  /** How its file was read. */
  readonly reading?: Reading;
}

/** How a dataset stores its features. Texts are kept as word ids, which take far less memory than their n-grams. */
interface DatasetParts {
  /** The rows' own `features`. Where there are no `texts`, these are all the features. */
  given: KeyedFeatures;
  /** One for each row. */
  readonly texts?: Texts;
}

const lazyDatasets = /* @__PURE__ */ new WeakMap<PackedRows, DatasetParts & { dataset: Dataset }>();

/** The parts of any dataset, a hand-made one too. */
export function partsOf(dataset: Dataset): DatasetParts {
  const parts = lazyDatasets.get(dataset.rows);
  if (
    parts &&
    (parts.dataset === dataset ||
      parts.dataset === Object.getPrototypeOf(dataset) ||
      parts.dataset.featureKeys === dataset.featureKeys)
  )
    return parts;
  return { given: { ...dataset.rows, featureKeys: dataset.featureKeys } };
}

/** A view of the dataset with row weights. Copying it instead would compute every n-gram of its text. */
export function withWeights(dataset: Dataset, weights: Float32Array): Dataset {
  return Object.create(dataset, { weights: { value: weights, enumerable: true } });
}

/** A view of the dataset with other labels for its rows. */
export function withLabels(dataset: Dataset, labelNames: string[], { labelStarts, labelIds }: PackedLabels): Dataset {
  const field = (value: unknown): PropertyDescriptor => ({ value, enumerable: true });
  const parts = partsOf(dataset);
  const rows = Object.create(dataset.rows, { labelStarts: field(labelStarts), labelIds: field(labelIds) });
  const view = Object.create(dataset, { rows: field(rows), labelNames: field(labelNames) });
  lazyDatasets.set(rows, { ...parts, dataset: view });
  return view;
}

/** The dataset with the text features that files from before format version 3 were made with. */
export function withExactSpelling(dataset: Dataset): Dataset {
  const parts = partsOf(dataset);
  if (!parts.texts) return dataset;
  const copy: Record<string, unknown> = {};
  // Reading `featureKeys` would compute every n-gram.
  for (const name in dataset) if (name !== 'featureKeys') copy[name] = dataset[name as keyof Dataset];
  const textSettings = { ...dataset.textSettings, exactSpelling: true };
  return lazyDataset({ ...(copy as unknown as Dataset), textSettings }, dataset.rows, parts);
}

/** A dataset whose features are worked out, or read from their files, only for a caller who looks at them. */
function lazyDataset(
  fields: Omit<Dataset, 'rows' | 'featureKeys'>,
  { labelStarts, labelIds }: PackedLabels,
  { given, texts }: DatasetParts,
): Dataset {
  let loaded: FeaturesInMemory | undefined;
  function features(): FeaturesInMemory {
    if (texts)
      return (loaded ??= finish(withLister(texts, fields.textSettings, 1, (lister) => expandText(given, lister))));
    // The caller may change these arrays, so from now on they are the ones that count.
    return (parts.given = loaded ??= inMemory(given));
  }
  const dataset: Dataset = {
    ...fields,
    rows: {
      get featureStarts() {
        return (texts ? features() : given).featureStarts;
      },
      get featureIds() {
        return features().featureIds;
      },
      get featureValues() {
        return features().featureValues;
      },
      labelStarts,
      labelIds,
    },
    get featureKeys() {
      return (texts ? features() : given).featureKeys;
    },
  };
  const parts = { dataset, given, texts };
  lazyDatasets.set(dataset.rows, parts);
  return dataset;
}

/** Once features go to files, this many are written at a time. */
const ENTRIES_PER_WRITE = MAX_HELD_ITEMS / 16;

/** Collects rows into a `Dataset`. After `build` or an error it is of no further use. */
export class DatasetBuilder implements FeatureSink {
  rowCount = 0;
  private input: InputKind | null = null;
  private width = 0;
  private vectorWidth?: number;
  private olderItems?: Map<number, number[]>;
  private tokenizer?: Tokenizer;

  private readonly features = new CachedKeyMap();
  private featureStarts = new Uint32Array(1024);
  private featureIds = new Uint32Array(1024);
  private featureValues = new Float32Array(1024);
  private featureEnd = 0;
  /** Past the budget: the entries before those in `featureIds` and `featureValues`. */
  private earlier?: { ids: Spool<Uint32Array>; values: Spool<Float32Array> };
  private earlierCount = 0;
  /** For each feature id, the index after its latest entry. If that is past the row's start, the id is a repeat. */
  private featureSeen = new Uint32Array(1024);

  private readonly labels = new LabelNumbers();
  private labelStarts = new Uint32Array(1024);
  private labelIds = new Uint32Array(1024);
  private labelEnd = 0;
  private labelSeen = new Uint32Array(1024);

  constructor(
    private readonly textSettings: TextSettings,
    private readonly threads = 1,
  ) {
    checkTextSettings(textSettings);
  }

  /** @throws InputError with the cause; the caller knows which row or line it was. */
  add(row: Row): void {
    this.keepToBudget();
    const vector = row?.features;
    const width = Array.isArray(vector) || ArrayBuffer.isView(vector) ? (vector as ArrayLike<number>).length : 0;
    if (this.input === null) for (let index = 0; index < width; index++) this.features.add(index);
    const kind = featurizeRow(row, this);
    if (kind !== null && (kind !== this.input || width !== this.width)) this.changeInput(kind, width);
    if (kind !== null) this.checkVectorWidth(row.vector?.length ?? 0);
    if (row.history) this.noteHistory(row.history);
    this.addLabels(row);
    if (kind === 'text') this.textsUpToRow().add(row.text!);
    this.endRow();
  }

  /** As `add` for each row, without the copies or the checks. */
  addScanned({ count, ends, labels, labelNames, ids, values, texts }: ScannedRows): void {
    this.keepToBudget();
    const kind = texts ? 'text' : 'sparse';
    if (this.input !== kind) this.changeInput(kind, 0);
    this.checkVectorWidth(0);
    if (texts) this.textsUpToRow().addUtf8(texts, count);
    this.featureIds = extend(this.featureIds, this.featureEnd + ends[2 * count - 1]);
    this.featureValues = extend(this.featureValues, this.featureEnd + ends[2 * count - 1]);
    for (let row = 0, label = 0, start = 0; row < count; start = ends[2 * row++ + 1]) {
      const end = ends[2 * row + 1];
      if (!this.addAscending(ids, values, start, end))
        for (let at = start; at < end; at++) if (values[at] !== 0) this.addFeature(ids[at], values[at]);
      for (; label < ends[2 * row]; label++)
        this.addLabel(labelNames ? this.labels.idAt(labelNames, labels[label]) : this.labels.idOf(labels[label]));
      this.endRow();
    }
  }

  /** The fast path: ascending ids cannot repeat. Returns false, and adds nothing, if they do not ascend. */
  private addAscending(ids: Int32Array, values: Float64Array, start: number, end: number): boolean {
    const { features, featureIds, featureValues } = this;
    let to = this.featureEnd;
    for (let at = start, previous = -1; at < end; previous = ids[at++]) {
      if (ids[at] <= previous) return false;
      if (values[at] === 0) continue;
      featureIds[to] = features.add(ids[at]);
      featureValues[to++] = values[at];
    }
    this.featureEnd = to;
    return true;
  }

  /** Rows without text have an empty one. */
  private textsUpToRow(): Tokenizer {
    this.tokenizer ??= new Tokenizer(createWordWorkspace(), this.threads, new Spool<Uint32Array>(Uint32Array));
    while (this.tokenizer.count < this.rowCount) this.tokenizer.add('');
    return this.tokenizer;
  }

  /** Between rows. */
  private keepToBudget(): void {
    if (this.featureEnd > (this.earlier ? ENTRIES_PER_WRITE : 2 * MAX_HELD_ITEMS)) this.spoolFeatures();
  }

  private spoolFeatures(): void {
    const isFirst = !this.earlier;
    this.earlier ??= { ids: new Spool<Uint32Array>(Uint32Array), values: new Spool<Float32Array>(Float32Array) };
    this.earlier.ids.append(this.featureIds.subarray(0, this.featureEnd));
    this.earlier.values.append(this.featureValues.subarray(0, this.featureEnd));
    this.earlierCount += this.featureEnd;
    this.featureEnd = 0;
    if (isFirst) [this.featureIds, this.featureValues] = [new Uint32Array(1024), new Float32Array(1024)];
  }

  private endRow(): void {
    if (++this.rowCount === this.featureStarts.length) {
      this.featureStarts = extend(this.featureStarts, this.rowCount + 1);
      this.labelStarts = extend(this.labelStarts, this.rowCount + 1);
    }
    // Texts alone leave the starts untouched, where they take no memory.
    const entries = this.earlierCount + this.featureEnd;
    if (entries > 0) this.featureStarts[this.rowCount] = entries;
    this.labelStarts[this.rowCount] = this.labelEnd;
  }

  addFeature(key: number, value: number): void {
    const id = this.features.add(key);
    if (id >= this.featureSeen.length) this.featureSeen = withRoom(this.featureSeen, id + 1);
    const seen = this.featureSeen[id];
    if (seen > this.featureStarts[this.rowCount]) {
      const at = seen - 1 - this.earlierCount;
      this.featureValues[at] = checkFeatureValue(key, this.featureValues[at] + value);
      return;
    }
    if (this.featureEnd === this.featureIds.length) {
      this.featureIds = extend(this.featureIds, this.featureEnd + 1);
      this.featureValues = extend(this.featureValues, this.featureEnd + 1);
    }
    this.featureIds[this.featureEnd] = id;
    this.featureValues[this.featureEnd] = value;
    this.featureSeen[id] = this.earlierCount + ++this.featureEnd;
  }

  /** The arrays are views, not copies: their spare room was never touched, and so takes no memory. */
  build(): Dataset {
    if (this.earlier) this.spoolFeatures();
    const given = {
      featureStarts: this.featureStarts.subarray(0, this.rowCount + 1),
      featureIds: this.earlier?.ids.items ?? this.featureIds.subarray(0, this.featureEnd),
      featureValues: this.earlier?.values.items ?? this.featureValues.subarray(0, this.featureEnd),
      featureKeys: this.features.keys,
    };
    const labels = {
      labelStarts: this.labelStarts.subarray(0, this.rowCount + 1),
      labelIds: this.labelIds.subarray(0, this.labelEnd),
    };
    const fields = {
      labelNames: this.labels.listNames(),
      input: this.input ?? 'sparse',
      width: this.width,
      ...(this.vectorWidth && { vectorWidth: this.vectorWidth }),
      ...(this.olderItems && { olderItems: this.olderItems }),
      textSettings: this.textSettings,
    };
    const texts = this.tokenizer && this.textsUpToRow().finish();
    if (texts || !areInMemory(given)) return lazyDataset(fields, labels, { given, texts });
    const { featureStarts, featureIds, featureValues, featureKeys } = inMemory(given);
    return { rows: { featureStarts, featureIds, featureValues, ...labels }, featureKeys, ...fields };
  }

  private changeInput(kind: InputKind, width: number): void {
    if (this.input === 'dense' && kind === 'dense')
      throw new InputError(`the dense vector has width ${width}, but those before it have width ${this.width}`);
    if (this.input !== null && (this.input === 'dense' || kind === 'dense'))
      throw new InputError(`this row is ${kind}, but those before it are ${this.input}`);
    if (this.input !== 'text') this.input = kind;
    this.width = width;
  }

  private checkVectorWidth(width: number): void {
    const before = (this.vectorWidth ??= width);
    if (width !== before)
      throw new InputError(`this row has ${describeVector(width)}, but those before it have ${describeVector(before)}`);
  }

  private noteHistory(history: NonNullable<Row['history']>): void {
    this.olderItems ??= new Map();
    if (history.length > RECENT_ITEMS)
      this.olderItems.set(this.rowCount, history.slice(0, -RECENT_ITEMS).map(keyOfItem));
  }

  private addLabels(row: Row): void {
    const { labels } = row;
    if (labels === undefined) {
      if ('label' in row) throw new InputError('a row has "label": give "labels", an array');
      return;
    }
    if (!Array.isArray(labels))
      throw new InputError(`labels must be an array of strings or numbers, got ${show(labels)}`);
    for (const label of labels) this.addLabel(this.labels.idOf(label));
  }

  private addLabel(id: number): void {
    if (id >= this.labelSeen.length) this.labelSeen = withRoom(this.labelSeen, id + 1);
    if (this.labelSeen[id] > this.labelStarts[this.rowCount]) return;
    if (this.labelEnd === this.labelIds.length) this.labelIds = extend(this.labelIds, this.labelEnd + 1);
    this.labelIds[this.labelEnd] = id;
    this.labelSeen[id] = ++this.labelEnd;
  }
}

const ROWS_PER_STEP = 16;

/** @param conform - changes each row before it is packed. */
export function* packRows(
  rows: Iterable<Row>,
  textSettings: TextSettings,
  threads = 1,
  conform = (row: Row): Row => row,
): Steps<Dataset> {
  if (typeof rows !== 'object' || typeof rows?.[Symbol.iterator] !== 'function')
    throw new InputError(`rows must be an array or another iterable, got ${show(rows)}`);
  const builder = new DatasetBuilder(textSettings, threads);
  for (const row of rows) {
    try {
      builder.add(conform(row));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`rows[${builder.rowCount}]: ${error.message}`) : error;
    }
    if (builder.rowCount % ROWS_PER_STEP === 0) yield;
  }
  return builder.build();
}

/** Packs rows. An error names the row by its index. */
export function buildDataset(rows: Iterable<Row>, textSettings: TextSettings): Dataset {
  return finish(packRows(rows, textSettings));
}
