// SimHash whose planes learn while the network does, after MONGOOSE (Chen et al. 2021). Each query is paired with a
// strong neuron and with an arbitrary one. The planes turn so that it shares more bits with the first than the second.
// They learn whenever all neurons are hashed again, so give them a schedule that does that often.
import type { LayerHashFamily } from 'lshnet';
import { dot, randomPlanes, scaleTo } from './vectors.js';

const SEARCHED_NEURONS = 512;
const RATE = 0.01;

export function learntPlanes(width: number): LayerHashFamily {
  return {
    name: `learntPlanes(${width})`,
    draw(count, seed) {
      const { numbers, planes } = randomPlanes(count, width, seed);
      /** One step up tanh(p · query) × (tanh(p · strong) − tanh(p · weak)), where tanh stands in for the sign. */
      function turn(plane: Float32Array, query: Float32Array, strong: Float32Array, weak: Float32Array): void {
        const [q, s, w] = [query, strong, weak].map((vector) => Math.tanh(dot(plane, vector)));
        const [byQuery, byStrong, byWeak] = [(1 - q * q) * (s - w), q * (1 - s * s), -q * (1 - w * w)];
        for (let at = 0; at < width; at++)
          plane[at] += (RATE * (byQuery * query[at] + byStrong * strong[at] + byWeak * weak[at])) / Math.sqrt(width);
      }
      return {
        state: numbers,
        hash: (vector, values) => planes.forEach((plane, at) => (values[at] = Number(dot(plane, vector) > 0))),
        learn({ neurons, weights, bias, queries }) {
          const searched = Array.from({ length: SEARCHED_NEURONS }, (_, at) => {
            const id = Math.floor((at * neurons) / SEARCHED_NEURONS);
            return { vector: weights(id), offset: bias(id) };
          });
          queries.forEach((query, row) => {
            const outputs = searched.map(({ vector, offset }) => dot(vector, query) + offset);
            const pair = [outputs.indexOf(Math.max(...outputs)), row % SEARCHED_NEURONS].map(
              (at) => searched[at].vector,
            );
            const [own, strong, weak] = [query, ...pair].map((vector) => scaleTo(vector.slice(), Math.sqrt(width)));
            for (const plane of planes) turn(plane, own, strong, weak);
          });
          for (const plane of planes) scaleTo(plane, 1);
        },
      };
    },
  };
}
