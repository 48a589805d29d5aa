import type { Dataset } from '../dataset.js';
import { KeyMap } from '../../runtime/key-map.js';

/** The names behind the numbers of an XC file: label i is `labels[i]`, and feature i has the key `featureKeys[i]`. */
export interface Numbering {
  labels: string[];
  featureKeys: Float64Array;
}

const ROWS_PER_PIECE = 1000;

/** The shortest decimal that reads back as this float32. */
function shortest(value: number): number {
  if (Number.isInteger(value) && Math.abs(value) <= 2 ** 24) return value;
  for (let digits = 6; ; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
}

/** XC has numbers alone. Ids and labels that are numbers stay; names get the next free numbers of a `Numbering`. */
export class XcWriter {
  readonly numbering: Numbering;
  private readonly labelNumbers: number[];
  private readonly featureNumbers: Float64Array;

  constructor(
    private readonly dataset: Dataset,
    earlier: Numbering = { labels: [], featureKeys: new Float64Array(0) },
  ) {
    const { labelNames, featureKeys } = dataset;
    const isNumber = (name: string): boolean => /^(0|-?[1-9]\d{0,14})$/.test(name);
    const labels = [
      ...new Set([...earlier.labels, ...(earlier.labels.length === 0 && labelNames.every(isNumber) ? [] : labelNames)]),
    ];
    const numberOfLabel = new Map(labels.map((name, number) => [name, number]));
    this.labelNumbers = labelNames.map((name) => numberOfLabel.get(name) ?? Number(name));

    const keys = new KeyMap(earlier.featureKeys);
    this.featureNumbers =
      keys.size === 0 && featureKeys.every((key) => key >= 0) ? featureKeys : featureKeys.map((key) => keys.add(key));
    this.numbering = { labels, featureKeys: keys.keys };
  }

  *pieces(): Generator<string> {
    const rowCount = this.dataset.rows.featureStarts.length - 1;
    const bound = (numbers: Iterable<number>, least: number): number =>
      [...numbers].reduce((most, number) => Math.max(most, number + 1), least);
    const featureCount = bound(this.featureNumbers, Math.max(this.numbering.featureKeys.length, this.dataset.width));
    const labelCount = bound(this.labelNumbers, Math.max(this.numbering.labels.length, this.labelNumbers.length));
    yield `${rowCount} ${featureCount} ${labelCount}\n`;
    for (let first = 0; first < rowCount; first += ROWS_PER_PIECE)
      yield Array.from({ length: Math.min(ROWS_PER_PIECE, rowCount - first) }, (_, offset) =>
        this.lineOf(first + offset),
      ).join('');
  }

  private lineOf(row: number): string {
    const { featureStarts, featureIds, featureValues, labelStarts, labelIds } = this.dataset.rows;
    const labels = Array.from(labelIds.subarray(labelStarts[row], labelStarts[row + 1]), (id) => this.labelNumbers[id]);
    const start = featureStarts[row];
    const pairs = Array.from(featureIds.subarray(start, featureStarts[row + 1]), (id, at) => [
      this.featureNumbers[id],
      featureValues[start + at],
    ]);
    // Other readers want the ids in order.
    const features = pairs
      .sort((a, b) => a[0] - b[0])
      .map(([id, value]) => ` ${id}:${shortest(value)}`)
      .join('');
    // A blank line would not be a row.
    return `${labels.join(',') + features || ' 0:0'}\n`;
  }
}
