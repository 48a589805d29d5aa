import type { ScannedRows } from '../scanned-rows.js';
import { LineScanner } from './line-scanner.js';

const EXACT = { digits: 15, power: 22 };
/** Right to far more digits than a float32 has. */
const CLOSE = { digits: 40, power: 63 };

export class XcScanner extends LineScanner {
  private readonly blocks;
  private readonly precision;

  /** @param isExact - whether values must be right as doubles, not only as float32. */
  constructor(isExact: boolean, simd = true) {
    super(simd);
    this.precision = isExact ? EXACT : CLOSE;
    const { heap } = this.workspace;
    this.blocks = {
      powers: heap.copyOf(Float64Array.from({ length: CLOSE.power + 1 }, (_, power) => Number(`1e${power}`))),
      stop: heap.allocate(Uint32Array, 1),
      ends: heap.allocate(Int32Array),
      labels: heap.allocate(Int32Array),
      ids: heap.allocate(Int32Array),
      values: heap.allocate(Float64Array),
    };
  }

  takePlainRows(): ScannedRows {
    const {
      text,
      blocks: { powers, stop, ends, labels, ids, values },
    } = this;
    const count = this.workspace.kernels.scanXcRows(
      text.at(this.at),
      text.at(this.end),
      powers.pointer,
      this.precision.digits,
      this.precision.power,
      labels.pointer,
      ids.pointer,
      values.pointer,
      ends.pointer,
      stop.pointer,
    );
    this.at = stop.view[0] - text.pointer;
    return { count, ends: ends.view, labels: labels.view, ids: ids.view, values: values.view };
  }

  protected makeRoom(bytes: number): void {
    const { ends, labels, ids, values } = this.blocks;
    // The shortest row and the shortest label take two bytes, and the shortest pair four.
    ends.reserve(bytes);
    labels.reserve(bytes >> 1);
    ids.reserve(bytes >> 2);
    values.reserve(bytes >> 2);
  }
}
