import { checkChoice, checkInteger } from '../../runtime/checks.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { InputError } from '../../runtime/errors.js';
import { Matrix } from '../../weights/matrix.js';

export interface LayerWeights {
  /**
   * One neuron after another, `width` numbers each; with `layout: 'columns'`, a [width, neurons] matrix as tfjs keeps
   * it.
   */
  weights: ArrayLike<number>;
  width: number;
  layout?: 'rows' | 'columns';
  biases?: ArrayLike<number>;
}

const NEURONS_A_TILE = 64;

/** Returns how many vectors lie end to end in `numbers`. */
export function checkVectors(name: string, numbers: ArrayLike<number>, width: number): number {
  if (typeof numbers?.length !== 'number' || numbers.length === 0 || numbers.length % width !== 0) {
    throw new InputError(`${name} must hold whole vectors of width ${width}, got ${numbers?.length} numbers`);
  }
  for (let at = 0; at < numbers.length; at++) {
    if (!(Math.abs(numbers[at]) < 1e18))
      throw new InputError(`${name}[${at}] must be a finite number within ±1e18, got ${numbers[at]}`);
  }
  return numbers.length / width;
}

export function matrixOf(workspace: CoreWorkspace, { weights, width, layout = 'rows', biases }: LayerWeights): Matrix {
  const neurons = checkVectors('weights', weights, checkInteger('width', width));
  if (biases && checkVectors('biases', biases, 1) !== neurons)
    throw new InputError(`biases must number ${neurons}, one a neuron, got ${biases.length}`);
  const [neuronStep, placeStep] =
    checkChoice('layout', layout, ['rows', 'columns']) === 'rows' ? [width, 1] : [1, neurons];
  const matrix = new Matrix(workspace, neurons, width, true);
  const {
    stride,
    weights: { view },
  } = matrix;
  if (biases) matrix.biases.view.set(biases);
  if (layout === 'rows' && width === stride) {
    view.set(weights);
    return matrix;
  }
  // A tile of neurons keeps both sides of a transposition in the cache.
  for (let first = 0; first < neurons; first += NEURONS_A_TILE) {
    const last = Math.min(neurons, first + NEURONS_A_TILE);
    for (let place = 0; place < width; place++) {
      for (let neuron = first; neuron < last; neuron++)
        view[neuron * stride + place] = weights[neuron * neuronStep + place * placeStep];
    }
  }
  return matrix;
}
