// The fast path for labels: each distinct value is turned into names once, and no list is built.
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';
import { InputError } from '../../../runtime/errors.js';
import { withRoom } from '../../../runtime/grow.js';
import { type ColumnChunk, readChunk } from './column-chunk.js';

/** Row r has the `labels` from `starts[r]` up to `starts[r + 1]`. They are indexes into `LabelChunks.names`. */
export interface GroupLabels {
  readonly starts: Int32Array;
  readonly labels: Int32Array;
}

export class LabelChunks {
  readonly names: string[] = [];
  /** For each value, the index of its label; or of each, unless it has just one. */
  private readonly known = new Map<unknown, number | number[]>([[null, []]]);

  /** @param namesOf - the labels that a cell, or an item of a list, stands for. */
  constructor(private readonly namesOf: (value: unknown) => string[]) {}

  /** Undefined if a value is no plain label. The rows must then be read one by one, which names the fault. */
  read(chunk: ColumnChunk, rows: number): GroupLabels | undefined {
    const { data, definitionLevels, repetitionLevels } = readChunk(chunk, rows);
    const present = getMaxDefinitionLevel(chunk.decoder.schemaPath);
    const starts = new Int32Array(rows + 1);
    let labels = new Int32Array(2 * rows);
    let [row, count, page, at] = [0, 0, 0, 0];
    for (let entry = 0, entries = definitionLevels?.length ?? rows; entry < entries; entry++) {
      if (!repetitionLevels?.[entry]) starts[row++] = count;
      if (definitionLevels && definitionLevels[entry] < present) continue;
      for (; at === data[page].length; page++) at = 0;
      const value = data[page][at++];
      const indexes = this.known.get(value) ?? this.learn(value);
      if (indexes === undefined) return undefined;
      const needed = count + (typeof indexes === 'number' ? 1 : indexes.length);
      if (needed > labels.length) labels = withRoom(labels, needed);
      if (typeof indexes === 'number') labels[count] = indexes;
      else labels.set(indexes, count);
      count = needed;
    }
    starts[rows] = count;
    return row === rows ? { starts, labels } : undefined;
  }

  private learn(value: unknown): number | number[] | undefined {
    if (typeof value === 'object') return undefined;
    try {
      const indexes = this.namesOf(value).map((name) => this.names.push(name) - 1);
      return this.known.set(value, indexes.length === 1 ? indexes[0] : indexes).get(value);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
}
