import { addScaled, dot } from '../kernels/core/vector.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import { fillWithSigns } from './initial-weights.js';
import { Matrix } from './matrix.js';

const MOST_AXES = 16;
/** The running moments weigh as much as this many new rows. */
const MOMENT_ROWS = 512;

/**
 * Shortens a step along the few axes on which the inputs vary most, which would otherwise take up all of it: by
 * 1 / (the axis's variance + the mean variance). The axes are followed by one round of power iteration a batch.
 */
export class InputWhitening {
  /** For each axis, the inputs' covariance times the axis. This is all that a checkpoint needs. */
  readonly moments: Float32Array;
  private readonly axes: Matrix;
  private readonly variances: Float32Array;
  /** along[row][axis]: each row's projection on each axis. `transposed` is its transpose. */
  private readonly along: Block<Float32Array>;
  private readonly transposed: Block<Float32Array>;
  private readonly sums: Block<Float32Array>;

  constructor(
    private readonly workspace: CoreWorkspace,
    width: number,
  ) {
    this.axes = new Matrix(workspace, Math.min(MOST_AXES, Math.ceil(width / 2)), width, false);
    fillWithSigns(this.axes, 1, 1e-6);
    this.moments = this.axes.weights.view.slice();
    this.variances = new Float32Array(this.axes.count);
    [this.along, this.transposed, this.sums] = [0, 1, 2].map(() => workspace.heap.allocate(Float32Array));
  }

  /** Reshapes centred rows in place. Their mean squared length, `meanSquare`, stays the same. */
  apply(inputs: Block<Float32Array>, rows: number, meanSquare: number): void {
    const { axes, variances, along, transposed, sums } = this;
    const { count, stride, width } = axes;
    if (!(meanSquare > 1e-20)) return;
    this.takeAxes();
    for (const block of [along, transposed]) block.reserve(rows * count);
    sums.reserve(Math.max(rows, count) * stride);
    axes.scoreAll(inputs.pointer, rows, along.pointer);

    const mean = meanSquare / width;
    const rest =
      Math.max(0, meanSquare - variances.reduce((sum, variance) => sum + variance)) / Math.max(1, width - count);
    const cuts = variances.map((variance) => Math.max(0, 1 - (rest + mean) / (variance + mean)));
    const [projections, byAxis] = [along.view, transposed.view];
    let lost = 0;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let axis = 0; axis < count; axis++, at++) {
        const projection = (byAxis[axis * rows + row] = projections[at]);
        lost += projection * projection * cuts[axis] * (2 - cuts[axis]);
        projections[at] *= cuts[axis];
      }
    }
    this.followMoments(inputs, rows);

    axes.sumAll(along.pointer, rows, sums.pointer);
    const [values, parts] = [inputs.view, sums.view];
    const stretch = Math.sqrt(meanSquare / Math.max(meanSquare - lost / rows, 1e-6 * meanSquare));
    for (let at = 0; at < rows * stride; at++) values[at] = stretch * (values[at] - parts[at]);
  }

  free(): void {
    for (const part of [this.axes, this.along, this.transposed, this.sums]) part.free();
  }

  /** Gram–Schmidt. What is left of a moment is as long as its axis's variance. */
  private takeAxes(): void {
    const { variances } = this;
    const { count, stride } = this.axes;
    const axes = this.axes.weights.view;
    axes.set(this.moments);
    for (let axis = 0, first = 0; axis < count; axis++, first += stride) {
      const whole = Math.sqrt(dot(axes, first, first, stride));
      for (let other = 0; other < first; other += stride)
        addScaled(axes, first, other, -dot(axes, first, other, stride), stride);
      const length = (variances[axis] = Math.sqrt(dot(axes, first, first, stride)));
      // Where the inputs span fewer axes, only rounding errors are left.
      const factor = length > 1e-4 * whole ? 1 / length : 0;
      for (let at = first; at < first + stride; at++) axes[at] *= factor;
    }
  }

  private followMoments(inputs: Block<Float32Array>, rows: number): void {
    const { moments, sums } = this;
    const { count, stride } = this.axes;
    this.workspace.run('sumAllRows', count, count, this.transposed.pointer, rows, inputs.pointer, stride, sums.pointer);
    const added = sums.view;
    for (let at = 0; at < moments.length; at++)
      moments[at] = (MOMENT_ROWS * moments[at] + added[at]) / (MOMENT_ROWS + rows);
  }
}
