// The fast path for a column of text and one of labels: the texts go on as UTF-8, and no row becomes an object.
import { InputError } from '../../../runtime/errors.js';
import { withRoom } from '../../../runtime/grow.js';
import type { ScannedRows } from '../../scanned-rows.js';
import { decodeUtf8 } from './parquet-file.js';

const BATCH_BYTES = 1 << 16;

export class TextBatches {
  private bytes = new Uint8Array(2 * BATCH_BYTES);
  private labels = new Int32Array(1024);
  private readonly ends = new Int32Array(2 * BATCH_BYTES);
  private readonly textEnds = new Uint32Array(BATCH_BYTES);
  private readonly labelNames: string[] = [];
  /** For each value in the file, the indexes of its labels in `labelNames`. */
  private readonly known = new Map<unknown, number[]>();

  /** @param namesOf - the labels that a cell, or an item of a list, stands for. */
  constructor(
    private readonly namesOf: (value: unknown) => string[],
    private readonly holdsLists: boolean,
  ) {}

  /** Packs rows from `first` on. It stops before one that is not plain, so it may give none. */
  pack(texts: (Uint8Array | null)[], cells: unknown[] | undefined, first: number): ScannedRows {
    const { ends, textEnds, labelNames } = this;
    let [count, length, labelCount] = [0, 0, 0];
    for (; first + count < texts.length && length < BATCH_BYTES; count++) {
      labelCount = this.addLabels(cells?.[first + count] ?? null, labelCount);
      if (labelCount < 0) break;
      const text = texts[first + count];
      if (text) {
        this.bytes = withRoom(this.bytes, length + text.length + 1);
        this.bytes.set(text, length);
        length += text.length;
      }
      this.bytes[length++] = 0;
      textEnds[count] = length;
      ends[2 * count] = labelCount;
    }
    const { bytes, labels } = this;
    // Throws if the text is damaged.
    decodeUtf8(bytes.subarray(0, length));
    const [ids, values] = [new Int32Array(0), new Float64Array(0)];
    return { count, ends, labels, labelNames, ids, values, texts: { bytes, ends: textEnds } };
  }

  /** Returns the new number of labels, or −1 if the cell is not plain. */
  private addLabels(cell: unknown, count: number): number {
    if (cell === null) return count;
    if (Array.isArray(cell) !== this.holdsLists) return -1;
    for (const item of this.holdsLists ? (cell as unknown[]) : [cell]) {
      const indexes = this.known.get(item) ?? this.learn(item);
      if (!indexes) return -1;
      this.labels = withRoom(this.labels, count + indexes.length);
      for (const index of indexes) this.labels[count++] = index;
    }
    return count;
  }

  private learn(item: unknown): number[] | undefined {
    if (typeof item === 'object') return undefined;
    try {
      const indexes = this.namesOf(item).map((name) => this.labelNames.push(name) - 1);
      this.known.set(item, indexes);
      return indexes;
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
}
