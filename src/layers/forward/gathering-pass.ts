import type { Matrix } from '../../weights/matrix.js';
import { LINEAR, type Activation } from './activations.js';
import { Pass, type Signal } from './pass.js';

/**
 * A dense layer that follows a hashed one. Its matrix has a row for each *input*, so it reads only the rows of the
 * active neurons. One last row is the bias, whose input is always 1.
 */
export class GatheringPass extends Pass {
  /** Each row's inputs, and the bias. */
  readonly entries = this.batch();
  /** The outputs before the activation. */
  readonly sums = this.floats();
  private readonly outputs = this.floats();

  constructor(
    matrix: Matrix,
    readonly activation: Activation,
  ) {
    super(matrix);
  }

  forward({ rows, nonZeros }: Signal): Signal {
    const { matrix, entries, activation } = this;
    entries.reset(rows, nonZeros!.entries + rows);
    for (let row = 0; row < rows; row++) {
      const count = nonZeros!.countOf(row);
      const start = entries.addRow(count, count + 1);
      entries.ids.view.set(nonZeros!.idsOf(row), start);
      entries.values.view.set(nonZeros!.valuesOf(row), start);
      entries.append(row, matrix.count - 1, 1);
    }
    const length = rows * matrix.stride;
    this.outputs.reserve(length);
    matrix.sumListed(entries, this.sums.reserve(length).pointer);
    const sums = this.sums.view.subarray(0, length);
    this.outputs.view.set(activation === LINEAR ? sums : sums.map(activation.apply));
    return { vectors: this.outputs.pointer, rows };
  }
}
