// Makes, joins and reads a model's memory of its rows.
import type { Model } from '../../model/model.js';
import { FINGERPRINTS, inputOf, RowHashes } from '../twins/row-hashes.js';
import { withRoom } from '../../../runtime/grow.js';
import type { RememberedRows, RowMemory } from '../../model/row-memory.js';
import { labelsOf, type Selection, batchesOf, type RowSource, evenChoice } from '../../../weights/row-source.js';
import { Heap } from '../../../runtime/heap.js';
import { type Steps, inRanges } from '../../../runtime/steps.js';
import { SparseBatch } from '../../../weights/sparse-batch.js';
import type { Dataset } from '../../../data/dataset.js';

/** The sample may add this share to the bytes of the weights, within these limits. */
const SAMPLE_BYTES = { share: 1 / 6, least: 2 ** 18, most: 2 ** 24 };
const MOST_FINGERPRINTS = 2 ** 20;
/** An entry keeps its feature in 24 bits. */
const MOST_FEATURES = 2 ** 24;
const ROWS_PER_STEP = 128;

export function sampleBytesFor({ input, output }: Pick<Model, 'input' | 'output'>): number {
  const weightBytes = 4 * (input.count + output.count) * output.width;
  return Math.max(SAMPLE_BYTES.least, Math.min(SAMPLE_BYTES.most, SAMPLE_BYTES.share * weightBytes));
}

/** How many different rows a model has learnt. Without a whole memory, copies count too. */
export function distinctRowsOf({ memory, training }: Pick<Model, 'memory' | 'training'>): number {
  if (!memory || memory.isPartial || memory.recurs) return training.rows;
  return Math.max(1, Math.round(memory.fingerprints.length * (FINGERPRINTS / memory.limit)));
}

/** Collects rows, until they pass a number of bytes. */
class SampleBuilder {
  private readonly starts = [0];
  private readonly labelStarts = [0];
  private readonly labelIds: number[] = [];
  private readonly scales: number[] = [];
  private readonly weights: number[] = [];
  private entries = new Uint32Array(1024);

  constructor(private readonly mostBytes: number) {}

  get isFull(): boolean {
    const rows = this.scales.length;
    return 4 * (this.starts[rows] + this.labelIds.length + 4 * rows) >= this.mostBytes;
  }

  addValues(ids: Uint32Array, values: Float32Array, labels: Uint32Array, weight: number): void {
    let end = this.starts[this.scales.length];
    const entries = (this.entries = withRoom(this.entries, end + ids.length));
    let largest = 1e-30;
    for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
    const factor = 127 / largest;
    for (let at = 0; at < ids.length; at++) {
      // Shifted above 0, where cutting off rounds down.
      const code = ((values[at] * factor + 256.5) | 0) & 255;
      if (code !== 0 && ids[at] < MOST_FEATURES) entries[end++] = (ids[at] << 8) | code;
    }
    this.endRow(end, labels, largest / 127, weight);
  }

  addRemembered(sample: RememberedRows, row: number, labels: ArrayLike<number> = labelsOf(sample, row)): void {
    const own = sample.entries.subarray(sample.starts[row], sample.starts[row + 1]);
    const start = this.starts[this.scales.length];
    (this.entries = withRoom(this.entries, start + own.length)).set(own, start);
    this.endRow(start + own.length, labels, sample.scales[row], sample.weights[row]);
  }

  build(): RememberedRows {
    return {
      starts: Uint32Array.from(this.starts),
      entries: this.entries.slice(0, this.starts.at(-1)),
      scales: Float32Array.from(this.scales),
      weights: Float32Array.from(this.weights),
      labelStarts: Uint32Array.from(this.labelStarts),
      labelIds: Uint32Array.from(this.labelIds),
    };
  }

  private endRow(end: number, labels: ArrayLike<number>, scale: number, weight: number): void {
    for (let at = 0; at < labels.length; at++) this.labelIds.push(labels[at]);
    this.starts.push(end);
    this.labelStarts.push(this.labelIds.length);
    this.scales.push(scale);
    this.weights.push(weight);
  }
}

/** The first place in a rising list whose value is `value` or more. */
function placeOf(rising: Float64Array, value: number): number {
  let low = 0;
  for (let high = rising.length; low < high;) {
    const middle = (low + high) >> 1;
    if (rising[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @param byRow - the fingerprints, by row number */
export function* memoryOf(
  heap: Heap,
  { source, rows }: Selection,
  byRow: Float64Array,
  recurs: boolean,
  sampleBytes: number,
): Steps<RowMemory> {
  const limit = FINGERPRINTS * Math.min(1, MOST_FINGERPRINTS / rows.length);
  const covered = rows.filter((row) => byRow[row] < limit);
  yield;
  const ordered = yield* byFingerprint(covered, byRow, limit);
  const fingerprints = new Float64Array(ordered.length).map((_, place) => byRow[ordered[place]]);
  const builder = new SampleBuilder(sampleBytes);
  const features = new SparseBatch(heap);
  for (const batch of batchesOf(ordered, ROWS_PER_STEP)) {
    if (builder.isFull) break;
    source.loadFeatures(features, batch);
    batch.forEach((row, place) => {
      if (!builder.isFull)
        builder.addValues(
          features.idsOf(place),
          features.valuesOf(place),
          labelsOf(source, row),
          source.weights?.[row] ?? 1,
        );
    });
    yield;
  }
  features.free();
  return { isPartial: false, recurs, fingerprints, limit, sample: builder.build() };
}

/** Fingerprints are spread evenly, so a counting sort leaves little for an insertion sort to do. */
function* byFingerprint(rows: Uint32Array, byRow: Float64Array, limit: number): Steps<Uint32Array> {
  const bucketOf = (row: number): number => Math.min(rows.length - 1, Math.floor((byRow[row] / limit) * rows.length));
  const firsts = new Uint32Array(rows.length + 1);
  const filled = new Uint32Array(rows.length);
  const sorted = new Uint32Array(rows.length);
  for (let at = 0; at < rows.length; at++) firsts[bucketOf(rows[at]) + 1]++;
  for (let bucket = 0; bucket < rows.length; bucket++) firsts[bucket + 1] += firsts[bucket];
  yield* inRanges(rows.length, (first, end) => {
    for (const row of rows.subarray(first, end)) {
      const bucket = bucketOf(row);
      let to = firsts[bucket] + filled[bucket]++;
      for (; to > firsts[bucket] && byRow[sorted[to - 1]] > byRow[row]; to--) sorted[to] = sorted[to - 1];
      sorted[to] = row;
    }
  });
  return sorted;
}

/**
 * The memory of two sets of rows together. Both must use the same feature and label ids.
 * @param isDropped - for the fingerprints of `first` that are to be forgotten
 */
export function* joinMemories(
  first: RowMemory,
  second: RowMemory,
  sampleBytes: number,
  isDropped: (fingerprint: number) => boolean = () => false,
): Steps<RowMemory> {
  let limit = Math.min(first.limit, second.limit);
  const fingerprints = new Float64Array(first.fingerprints.length + second.fingerprints.length);
  const builder = new SampleBuilder(sampleBytes);
  // The sample ends at the first row that either memory lacks, so that it stays a fair one.
  let isSampled = true;
  let count = 0;
  for (let inFirst = 0, inSecond = 0; ;) {
    const ofFirst = first.fingerprints[inFirst] ?? Infinity;
    const ofSecond = second.fingerprints[inSecond] ?? Infinity;
    if (count === MOST_FINGERPRINTS) limit = Math.min(limit, ofFirst, ofSecond);
    if (Math.min(ofFirst, ofSecond) >= limit) break;
    const isFirst = ofFirst <= ofSecond;
    const { sample } = isFirst ? first : second;
    const place = isFirst ? inFirst : inSecond;
    if (isFirst) inFirst++;
    if (ofSecond <= ofFirst) inSecond++;
    if (ofFirst < ofSecond && isDropped(ofFirst)) continue;
    fingerprints[count++] = Math.min(ofFirst, ofSecond);
    isSampled &&= place < sample.scales.length && !builder.isFull;
    if (isSampled) builder.addRemembered(sample, place);
    if (count % 4096 === 0) yield;
  }
  return {
    isPartial: first.isPartial || second.isPartial,
    recurs: first.recurs || second.recurs,
    fingerprints: fingerprints.slice(0, count),
    limit,
    sample: builder.build(),
  };
}

/** The memory under other ids. A label that becomes −1 is dropped, and a row that is left with none is forgotten. */
export function renumbered(memory: RowMemory, labelIds: ArrayLike<number>, featureIds?: Uint32Array): RowMemory {
  const builder = new SampleBuilder(Infinity);
  const fingerprints = memory.fingerprints.filter((_, row) => {
    if (row >= memory.sample.scales.length) return true;
    const labels = Int32Array.from(labelsOf(memory.sample, row), (label) => labelIds[label]).filter((id) => id >= 0);
    if (labels.length > 0) builder.addRemembered(memory.sample, row, labels);
    return labels.length > 0;
  });
  const sample = builder.build();
  const entries = featureIds
    ? sample.entries.map((entry) => (featureIds[entry >>> 8] << 8) | (entry & 255))
    : sample.entries;
  return { ...memory, fingerprints, sample: { ...sample, entries } };
}

export function sourceOfSample({ starts, entries, scales, weights, labelStarts, labelIds }: RememberedRows): RowSource {
  return {
    labelStarts,
    labelIds,
    weights,
    loadFeatures(lists, chosen) {
      const rows = Array.from(chosen);
      lists.reset(
        rows.length,
        rows.reduce((sum, row) => sum + starts[row + 1] - starts[row], 0),
      );
      const [ids, values] = [lists.ids.view, lists.values.view];
      for (const row of rows) {
        for (let at = starts[row], to = lists.addRow(starts[row + 1] - at); at < starts[row + 1]; at++, to++) {
          ids[to] = entries[at] >>> 8;
          values[to] = ((entries[at] << 24) >> 24) * scales[row];
        }
      }
    },
  };
}

/** Whether the model has learnt a row: with these labels, only with others, or not at all. */
export function recall(
  { fingerprints, limit }: RowMemory,
  fingerprint: number,
): 'learnt' | 'relabelled' | 'new' | 'unknown' {
  if (fingerprint >= limit) return 'unknown';
  const place = placeOf(fingerprints, fingerprint);
  if (fingerprints[place] === fingerprint) return 'learnt';
  const input = inputOf(fingerprint);
  return inputOf(fingerprints[place]) === input || inputOf(fingerprints[place - 1]) === input ? 'relabelled' : 'new';
}

/** About what share of a dataset's rows are copies of rows that the model has learnt. 0 where that cannot be known. */
export function* learntShareOf(dataset: Dataset, memory?: RowMemory): Steps<number> {
  if (!memory || memory.recurs) return 0;
  const count = dataset.rows.labelStarts.length - 1;
  const rows = evenChoice(Math.min(count, 10_000), count);
  const fingerprints = yield* (yield* RowHashes.of(dataset)).fingerprintsOf(rows);
  const answers = Array.from(rows, (row) => recall(memory, fingerprints[row])).filter((answer) => answer !== 'unknown');
  return answers.filter((answer) => answer !== 'new').length / Math.max(1, answers.length);
}
