// Asymmetric LSH for inner products (Shrivastava and Li 2014), in the form of Neyshabur and Srebro (2015).
// A neuron gains its bias as one more number, and another that brings it to the length of the longest neuron.
// A query gains a 1 and a 0. The angle between the two then follows the neuron's output, and SimHash can find it.
import type { LayerHashFamily } from 'lshnet';
import { dot, randomPlanes } from './vectors.js';

export function alsh(width: number): LayerHashFamily {
  return {
    name: `alsh(${width})`,
    draw(count, seed) {
      const { planes } = randomPlanes(count, width + 2, seed);
      // The typical length of a query, the mean bias, and the squared length of the longest neuron.
      const state = Float32Array.of(1, 0, 1);
      const squareOf = (weights: Float32Array, bias: number): number =>
        state[0] ** 2 * dot(weights, weights) + (bias - state[1]) ** 2;
      function sign(vector: Float32Array, scale: number, second: number, third: number, values: Uint32Array): void {
        planes.forEach((plane, at) => {
          values[at] = Number(scale * dot(plane, vector) + plane[width] * second + plane[width + 1] * third > 0);
        });
      }
      return {
        state,
        hash: (query, values) => sign(query, 1 / state[0], 1, 0, values),
        hashNeuron(weights, bias, values) {
          const padding = Math.sqrt(Math.max(0, state[2] - squareOf(weights, bias)));
          sign(weights, state[0], bias - state[1], padding, values);
        },
        learn({ neurons, weights, bias, queries }) {
          const ids = Array.from({ length: neurons }, (_, id) => id);
          state[0] = Math.sqrt(queries.reduce((sum, query) => sum + dot(query, query), 0) / queries.length) || 1;
          state[1] = ids.reduce((sum, id) => sum + bias(id), 0) / neurons;
          state[2] = ids.reduce((most, id) => Math.max(most, squareOf(weights(id), bias(id))), 0);
        },
      };
    },
  };
}
