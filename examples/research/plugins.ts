// Small plug-ins of each kind, and the four from the literature.
// A sweep file can name whatever these three objects hold.
import type { RehashSchedule, Sampler } from 'lshnet';
import { universalHash, type HashFamily } from 'lshnet/lsh';
import { alsh } from './alsh.js';
import { crossPolytope } from './cross-polytope.js';
import { learntPlanes } from './learnt-planes.js';
import { productKeys } from './product-keys.js';

/** SimHash without the planes: a function reads the sign of one coordinate. */
function coordinateSigns(dimensions: number): HashFamily<Float32Array> {
  return {
    name: `coordinateSigns(${dimensions})`,
    distance: (a, b) => a.filter((value, place) => value < 0 !== b[place] < 0).length / dimensions,
    collisionProbability: (distance) => 1 - distance,
    draw(count, seed) {
      const places = Array.from({ length: count }, (_, at) =>
        universalHash({ seed: (seed + at) >>> 0, buckets: dimensions })(0),
      );
      return {
        hash: (vector, values) =>
          places.forEach((place, at) => {
            values[at] = Number(vector[place] < 0);
          }),
      };
    },
  };
}

/** Makes each row compete with the labels of the other rows in its batch. */
const inBatch: Sampler = {
  name: 'inBatch',
  tailWeight: (rows) => rows ** 0.75,
  attach: () => ({
    pick(batch) {
      for (let row = 0; row < batch.rows; row++) {
        for (let other = 1; other < batch.rows; other++) batch.activate(row, batch.labels((row + other) % batch.rows));
      }
    },
  }),
};

/** Rehashes everything at steps 1, 2, 4, 8, …, as the weights settle. */
const doubling: RehashSchedule = (step) => (Number.isInteger(Math.log2(step)) ? 'all' : 'none');

export const families = { coordinateSigns, alsh, crossPolytope, learntPlanes };
export const samplers = { inBatch, productKeys };
export const schedules = { doubling };
