import { InputError } from '../runtime/errors.js';
import { rescaled, scalar, type Constant } from './tensors.js';

/** A model's output layer, as `LshLayer.fromWeights` takes it. */
export interface Head {
  weights: Float32Array;
  /** Absent where the model adds none. */
  biases?: Float32Array;
  width: number;
  layout: 'rows' | 'columns';
}

/** input × weights + biases, into which the operators that follow the product are folded. */
export class LinearMap {
  readonly width: number;
  readonly neurons: number;
  private biases?: Float32Array;

  /** @param weights - [width, neurons] */
  constructor(private weights: Constant) {
    if (weights.dims.length !== 2)
      throw new InputError(
        `the model has no wide output layer: its last product has weights of shape [${weights.dims}]`,
      );
    [this.width, this.neurons] = weights.dims;
  }

  scale(factors: Constant, operator: string): this {
    const each = this.perNeuron(factors, operator);
    if (each.every((factor) => factor === 1)) return this;
    this.weights = rescaled(this.weights, factors, scalar(0), 1);
    this.biases = this.biases?.map((bias, neuron) => bias * each[neuron]);
    return this;
  }

  add(terms: Constant, factor: number, operator: string): this {
    this.biases = this.perNeuron(terms, operator).map((term, neuron) => factor * term + (this.biases?.[neuron] ?? 0));
    return this;
  }

  equals(other: LinearMap): boolean {
    const [own, others] = [this.toHead(), other.toHead()];
    return (
      own.width === others.width &&
      own.layout === others.layout &&
      areEqual(own.weights, others.weights) &&
      areEqual(own.biases, others.biases)
    );
  }

  toHead(): Head {
    const { data, columnMajor } = this.weights;
    return {
      weights: data instanceof Float32Array ? data : new Float32Array(data),
      biases: this.biases,
      width: this.width,
      layout: columnMajor ? 'rows' : 'columns',
    };
  }

  private perNeuron({ dims, data }: Constant, operator: string): Float32Array {
    if (data.length === 1) return new Float32Array(this.neurons).fill(data[0]);
    if (data.length === this.neurons && dims.at(-1) === this.neurons) return new Float32Array(data);
    throw new InputError(
      `the output layer's ${operator} has a constant of shape [${dims}], ` +
        `not one number or one for each of ${this.neurons} neurons`,
    );
  }
}

function areEqual(first?: Float32Array, second?: Float32Array): boolean {
  if (first === second) return true;
  if (!first || first.length !== second?.length) return false;
  for (let at = 0; at < first.length; at++) if (first[at] !== second[at]) return false;
  return true;
}
