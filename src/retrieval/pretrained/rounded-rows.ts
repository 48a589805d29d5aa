import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { Int8Matrix } from '../../weights/int8-matrix.js';
import { toLogBytes, type LogRange } from '../../weights/log-bytes.js';
import type { Matrix } from '../../weights/matrix.js';
import { packRow } from '../../weights/pack-row.js';
import { PackedMatrix, type PackedBits } from '../../weights/packed-matrix.js';

/** How a layer's rows were rounded. Under 8 bits, a row's scale is a byte too, within the range `scales`. */
export interface Rounding {
  bits: PackedBits;
  scales?: LogRange;
}

/** Rows of few bits, whose biases are zero. */
export type RoundedRows = Int8Matrix | PackedMatrix;
export type StoredArrays = Record<string, Float32Array | Int8Array | Uint8Array | Uint32Array>;

export function emptyRows(
  workspace: CoreWorkspace,
  count: number,
  stride: number,
  { bits, scales = [1, 1] }: Rounding,
): RoundedRows {
  if (bits === 8) return new Int8Matrix(workspace, count, stride, true);
  return new PackedMatrix(workspace, { runs: [[count, bits]], scales, biasStep: 0 }, stride);
}

export function roundRows(source: Matrix, bits: PackedBits): RoundedRows {
  const { workspace, count, stride } = source;
  if (bits === 8) return Int8Matrix.from(workspace, source);
  const rowBytes = (stride * bits) / 8;
  const bytes = new Uint8Array(count * rowBytes);
  const { codes, range } = toLogBytes(
    new Float32Array(count).map((_, id) => packRow(source.row(id), bits, bytes, id * rowBytes)),
    2 ** 10,
  );
  const packed = emptyRows(workspace, count, stride, { bits, scales: range }) as PackedMatrix;
  packed.weights.view.set(bytes);
  packed.scaleCodes.view.set(codes);
  return packed;
}

export const roundingOf = (rows: RoundedRows): Rounding =>
  rows instanceof Int8Matrix ? { bits: 8 } : { bits: rows.bits as PackedBits, scales: rows.shape.scales };

export const scalesOf = (rows: RoundedRows): Float32Array | Uint8Array =>
  (rows instanceof Int8Matrix ? rows.scales : rows.scaleCodes).view;
