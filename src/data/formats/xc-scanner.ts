import { textKernels } from '../../kernels/text/index.js';
import { Workspace } from '../../runtime/workspace.js';
import { withRoom } from '../../runtime/grow.js';
import type { NumericRows } from '../numeric-rows.js';

const EXACT = { digits: 15, power: 22 };
/** Right to far more digits than a float32 has. */
const CLOSE = { digits: 40, power: 63 };
const OVERREAD_BYTES = 16;

/** Walks through a block of lines, taking runs of plain ones by the kernel and the others one at a time. */
export class XcScanner {
  private readonly workspace;
  private readonly blocks;
  private readonly precision;
  private readonly decoder = new TextDecoder();
  /** Browsers neither encode into shared memory nor decode from it. */
  private bytes = new Uint8Array(0);
  private at = 0;
  private end = 0;

  /** @param isExact - whether values must be right as doubles, not only as float32. */
  constructor(isExact: boolean, simd = true) {
    this.precision = isExact ? EXACT : CLOSE;
    this.workspace = new Workspace(textKernels, { simd });
    const { heap } = this.workspace;
    this.blocks = {
      powers: heap.copyOf(Float64Array.from({ length: CLOSE.power + 1 }, (_, power) => Number(`1e${power}`))),
      stop: heap.allocate(Uint32Array, 1),
      text: heap.allocate(Uint8Array),
      ends: heap.allocate(Int32Array),
      labels: heap.allocate(Int32Array),
      ids: heap.allocate(Int32Array),
      values: heap.allocate(Float64Array),
    };
  }

  get isDone(): boolean {
    return this.at === this.end;
  }

  load(wholeLines: string): void {
    const { text, ends, labels, ids, values } = this.blocks;
    this.bytes = withRoom(this.bytes, 3 * wholeLines.length);
    this.at = 0;
    this.end = new TextEncoder().encodeInto(wholeLines, this.bytes).written;
    // The shortest row and the shortest label take two bytes, and the shortest pair four.
    ends.reserve(this.end);
    labels.reserve(this.end >> 1);
    ids.reserve(this.end >> 2);
    values.reserve(this.end >> 2);
    text.reserve(this.end + OVERREAD_BYTES).view.set(this.bytes.subarray(0, this.end));
  }

  takePlainRows(): NumericRows {
    const { powers, stop, text, ends, labels, ids, values } = this.blocks;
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

  takeLine(): string {
    const start = this.at;
    this.at = this.bytes.indexOf(0x0a, start) + 1;
    return this.decoder.decode(this.bytes.subarray(start, this.at - 1));
  }
}
