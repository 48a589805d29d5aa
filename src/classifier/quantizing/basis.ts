import { Algebra } from '../../retrieval/tables/algebra.js';
import { balancedAxes, randomRotation, type BalancedAxes } from '../../retrieval/tables/balance.js';
import { Random } from '../../runtime/random.js';
import { Matrix } from '../../weights/matrix.js';
import type { Model } from '../model/model.js';
import { weightedSampler } from './synthetic-rows.js';

const SAMPLED_NEURONS = 4096;
/** Dropping axes needs more accurate ones than hashing does. */
const POWER_STEPS = 6;
const ROWS_AT_ONCE = 2048;

/** Linear maps of queries and neurons into a new space. Their products stay, up to a term that all labels share. */
export interface Maps {
  forQueries: Matrix;
  forNeurons: Matrix;
}

/** Calls `use` with each chosen row of `matrix` under the map. The row is good only for that call. */
export function eachMapped(
  matrix: Matrix,
  ids: Uint32Array,
  map: Matrix,
  use: (row: Float32Array, place: number) => void,
): void {
  const { workspace, stride } = matrix;
  const gathered = workspace.heap.allocate(Float32Array, Math.min(ids.length, ROWS_AT_ONCE) * stride);
  const mapped = workspace.heap.allocate(Float32Array, Math.min(ids.length, ROWS_AT_ONCE) * map.count);
  for (let first = 0; first < ids.length; first += ROWS_AT_ONCE) {
    const rows = Math.min(ROWS_AT_ONCE, ids.length - first);
    for (let row = 0; row < rows; row++) {
      const from = matrix.floatRows(ids[first + row]) / 4;
      workspace.heap.f32.copyWithin(gathered.at(row * stride) / 4, from, from + stride);
    }
    map.scoreAll(gathered.pointer, rows, mapped.pointer);
    for (let row = 0; row < rows; row++) use(mapped.view.subarray(row * map.count, (row + 1) * map.count), first + row);
  }
  gathered.free();
  mapped.free();
}

/** The axes of the hidden space, those that matter most first. Along each, queries and neurons spread alike. */
export class Basis {
  /** Each label's output for the mean query. */
  readonly meanOutputs: Float32Array;
  private readonly algebra: Algebra;
  private readonly axes: BalancedAxes;
  private readonly seed: number;
  /** Hidden layers read the space as it is. */
  private readonly isFixed: boolean;

  constructor(
    { workspace, branch, output, labelCounts, training: { seed } }: Model<Matrix>,
    queries: number,
    rows: number,
  ) {
    const algebra = (this.algebra = new Algebra(workspace));
    const neurons = algebra.zeros(SAMPLED_NEURONS, output.stride);
    const draw = weightedSampler(
      labelCounts.map((count) => Math.sqrt(count + 0.1)),
      new Random(seed),
    );
    for (let row = 0; row < SAMPLED_NEURONS; row++) neurons.row(row).set(output.row(draw()));
    this.axes = balancedAxes(algebra, neurons, queries, rows, POWER_STEPS);
    this.seed = seed;
    this.isFixed = branch !== undefined;
    const mean = algebra.zeros(1, output.stride);
    const outputs = algebra.zeros(1, output.count);
    mean.row(0).set(this.axes.queryMean);
    output.scoreAll(mean.weights.pointer, 1, outputs.weights.pointer);
    this.meanOutputs = outputs.row(0).slice();
  }

  /** The share of the queries' variance that the first `width` axes hold. */
  shareOf(width: number): number {
    const spreads = this.axes.variances.map(Math.sqrt);
    return (
      spreads.slice(0, width).reduce((sum, spread) => sum + spread) / spreads.reduce((sum, spread) => sum + spread)
    );
  }

  /**
   * The maps onto the first `width` axes. A random rotation then spreads a row evenly over its weights, and makes each
   * weight's sign a SimHash bit.
   */
  maps(width: number, rotated: boolean): Maps {
    const { algebra, axes } = this;
    const rotation = rotated && randomRotation(algebra, width, width, this.seed);
    const [forQueries, forNeurons] = [axes.forQueries, axes.forNeurons].map((all) => {
      const first = algebra.zeros(width, all.width);
      if (this.isFixed) {
        for (let axis = 0; axis < width; axis++) first.row(axis)[axis] = 1;
        return first;
      }
      first.weights.view.set(all.weights.view.subarray(0, width * all.width));
      return rotation ? algebra.times(rotation, first) : first;
    });
    forNeurons.biases.reserve(width).view.set(imageOf(axes.neuronMean, forNeurons).map((value) => -value));
    return { forQueries, forNeurons };
  }

  meanQuery({ forQueries }: Maps): Float32Array {
    return imageOf(this.axes.queryMean, forQueries);
  }

  free(): void {
    this.algebra.free();
  }
}

function imageOf(vector: Float64Array, map: Matrix): Float32Array {
  return new Float32Array(map.count).map((_, axis) =>
    map.row(axis).reduce((sum, weight, place) => sum + weight * vector[place], 0),
  );
}
