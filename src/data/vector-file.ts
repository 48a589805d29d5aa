// Vectors in a .npy file, one for each row of another file.
import type { FloatArray } from './arrays.js';
import { BLANK_ROW, type RowSink } from './formats/parser.js';
import { scannedRowAt } from './scanned-rows.js';
import type { Origin } from './text/origin.js';

export const isVectorFile = (vector: string | undefined): vector is string => /\.npy$/i.test(vector ?? '');

export interface VectorFile extends FloatArray {
  readonly name: string;
}

/** A sink that gives each row its vector. `end` checks that there were as many rows as vectors. */
export function withVectors(
  sink: RowSink,
  { name, data, shape }: VectorFile,
  origin: Origin,
): RowSink & { end(): void } {
  const [count, width] = shape;
  if (shape.length !== 2 || width === 0)
    throw origin.error(`${name} must hold one vector for each row, but its shape is [${shape}]`);
  let rows = 0;
  let firstWithout: number | undefined;
  const emit: RowSink['emit'] = (row, line, extras) => {
    if (row === BLANK_ROW) return firstWithout === undefined ? sink.emit(row, line, extras) : undefined;
    // The other rows are only counted, so that the error can give both sizes.
    if (rows++ >= count) firstWithout ??= line;
    else sink.emit({ ...row, vector: data.subarray((rows - 1) * width, rows * width) }, line, extras);
  };
  sink.note({ hasVectorFile: true });
  return {
    note: sink.note,
    emit,
    emitScanned(scanned, firstLine) {
      for (let row = 0; row < scanned.count; row++) emit(scannedRowAt(scanned, row), firstLine + row);
    },
    end() {
      if (rows !== count) throw origin.error(`it has ${rows} rows, but ${name} has ${count} vectors`, firstWithout);
    },
  };
}
