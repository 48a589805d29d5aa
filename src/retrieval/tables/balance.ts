import { dot } from '../../kernels/core/vector.js';
import { Random } from '../../runtime/random.js';
import type { Matrix } from '../../weights/matrix.js';
import { Algebra, cholesky, scale } from './algebra.js';

const NEURONS_A_DIMENSION = 6;
/** The axes need only be near the principal ones: mixing two of about equal variance costs nothing. */
const POWER_STEPS = 2;
/** No axis counts for less than this share of the mean variance, which keeps the planes within float precision. */
const LEAST_VARIANCE = 1e-3;
const MOST_WIDTH = 4096;

/** Balanced planes cost a query as much as one neuron for each bit, so the neurons must far outnumber the bits. */
export function suitsBalancing({ width, count }: { width: number; count: number }): boolean {
  return width <= Math.min(MOST_WIDTH, count / 8);
}

interface Spread {
  mean: Float64Array;
  /** In units of `deviation`², so that its diagonal averages 1. */
  covariance: Matrix;
  deviation: number;
}

/** Of an even sample of at most `most` vectors. */
function spreadOf(
  algebra: Algebra,
  { workspace, stride }: Matrix,
  vectors: number,
  count: number,
  most: number,
): Spread {
  const rows = Math.min(count, most);
  const centred = algebra.zeros(16 * Math.ceil(rows / 16), stride);
  const values = centred.weights.view;
  const mean = new Float64Array(stride);
  for (let row = 0; row < rows; row++) {
    const start = vectors / 4 + Math.floor((row * count) / rows) * stride;
    values.set(workspace.heap.f32.subarray(start, start + stride), row * stride);
    for (let place = 0; place < stride; place++) mean[place] += values[row * stride + place] / rows;
  }
  for (let row = 0; row < rows; row++) {
    for (let place = 0; place < stride; place++) values[row * stride + place] -= mean[place];
  }
  const measured = Math.sqrt(dot(values, 0, 0, values.length) / rows / stride);
  const deviation = measured > 1e-15 ? measured : 1;
  scale(values, 1 / deviation / Math.sqrt(rows));
  return { mean, deviation, covariance: algebra.times(algebra.transposed(centred), centred) };
}

/** Few samples overstate correlations and miss whole directions, so the estimate leans on its diagonal and its mean. */
function shrink(covariance: Matrix, rows: number): Float32Array {
  const { width } = covariance;
  const values = covariance.weights.view.slice();
  const variances = Array.from({ length: width }, (_, place) => values[place * (width + 1)]);
  scale(values, 1 - Math.max(0.15, width / (width + 3 * rows)));
  variances.forEach((variance, place) => {
    values[place * (width + 1)] = variance + LEAST_VARIANCE + 4 / rows;
  });
  return values;
}

/** A covariance's principal axes as rows, roughly, by orthogonal iteration; and the variance along each. */
function principalAxes(algebra: Algebra, covariance: Matrix, steps: number): { axes: Matrix; variances: number[] } {
  const { width } = covariance;
  let trace = 0;
  for (let place = 0; place < width; place++) trace += covariance.row(place)[place];
  scale(covariance.weights.view, trace > 1e-20 ? width / trace : 0);
  for (let place = 0; place < width; place++) covariance.row(place)[place] += LEAST_VARIANCE;
  let axes = algebra.square(width, covariance.weights.view.slice());
  let images = axes;
  for (let step = 0; step < steps; step++) {
    axes = algebra.orthonormalise(images);
    images = algebra.times(axes, covariance);
  }
  const { f32 } = covariance.workspace.heap;
  const varianceOf = (axis: number): number => dot(f32, axes.floatRows(axis) / 4, images.floatRows(axis) / 4, width);
  return { axes, variances: Array.from({ length: width }, (_, axis) => Math.max(LEAST_VARIANCE, varianceOf(axis))) };
}

export interface BalancedAxes {
  queryMean: Float64Array;
  neuronMean: Float64Array;
  /** A row for each axis, roughly in falling order of `variances`. */
  forQueries: Matrix;
  forNeurons: Matrix;
  variances: number[];
}

/**
 * A product stays as it is when queries are multiplied by a matrix and neurons by its inverse, but the error of a
 * signature's estimate grows with both lengths. Those are least when both sides spread alike. So the queries are
 * whitened, both sides are turned onto the neurons' principal axes, and along an axis of variance s the neurons are
 * divided by s^¼ and the queries multiplied by it.
 */
export function balancedAxes(
  algebra: Algebra,
  matrix: Matrix,
  queries: number,
  rows: number,
  powerSteps = POWER_STEPS,
): BalancedAxes {
  const { stride } = matrix;
  const ofQueries = spreadOf(algebra, matrix, queries, rows, rows);
  const ofNeurons = spreadOf(
    algebra,
    matrix,
    matrix.weights.pointer,
    matrix.count,
    Math.max(2048, NEURONS_A_DIMENSION * stride),
  );
  const { lower, inverse } = cholesky(shrink(ofQueries.covariance, rows), stride);
  const colour = algebra.square(stride, lower);
  const colourTurned = algebra.transposed(colour);
  const { axes, variances } = principalAxes(
    algebra,
    algebra.times(algebra.times(colourTurned, ofNeurons.covariance), colour),
    powerSteps,
  );

  const forQueries = algebra.times(axes, algebra.square(stride, inverse));
  const forNeurons = algebra.times(axes, colourTurned);
  // The typical query gets a length of 1, which puts a neuron's norm in the units of its output.
  const length = ofQueries.deviation * Math.sqrt(variances.reduce((sum, variance) => sum + Math.sqrt(variance), 0));
  variances.forEach((variance, axis) => {
    const stretch = Math.sqrt(Math.sqrt(variance)) / length;
    scale(forQueries.row(axis), stretch);
    scale(forNeurons.row(axis), 1 / stretch);
  });
  return { queryMean: ofQueries.mean, neuronMean: ofNeurons.mean, forQueries, forNeurons, variances };
}

/** `bits` rows of `stride`, with orthonormal columns. */
export function randomRotation(algebra: Algebra, stride: number, bits: number, seed: number): Matrix {
  const random = new Random(seed);
  const directions = algebra.zeros(stride, bits);
  directions.weights.view.set(Float32Array.from({ length: stride * bits }, () => random.uniform() - 0.5));
  return algebra.transposed(algebra.orthonormalise(directions));
}

/**
 * The planes of `BalancedSignatures`: balanced axes, rotated so that each bit has an equal share. `bits` is at least
 * the stride.
 */
export function balance(matrix: Matrix, queries: number, rows: number, bits: number, seed: number): Float32Array {
  const { stride } = matrix;
  const algebra = new Algebra(matrix.workspace);
  const { queryMean, neuronMean, forQueries, forNeurons } = balancedAxes(algebra, matrix, queries, rows);
  const rotation = randomRotation(algebra, stride, bits, seed);
  const planes = new Float32Array(2 * (bits + 1) * stride);
  planes.set(queryMean);
  planes.set(neuronMean, stride);
  planes.set(algebra.times(rotation, forQueries).weights.view, 2 * stride);
  planes.set(algebra.times(rotation, forNeurons).weights.view, (2 + bits) * stride);
  algebra.free();
  return planes;
}
