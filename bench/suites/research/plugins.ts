import type { HashFamily } from 'lshnet/lsh';
import { bytesOf } from '../../../src/runtime/byte-source.js';
import { murmur32 } from '../../../src/kernels/murmur.js';
import { Random } from '../../../src/runtime/random.js';

/** The control: buckets that know nothing of nearness, which leaves all the work to the ranking by signature. */
const blind = (): HashFamily<Float32Array> => ({
  name: 'blind',
  distance: (a, b) => Number(a.some((value, place) => value !== b[place])),
  collisionProbability: (distance) => (distance === 0 ? 1 : 0.5),
  draw: (count, seed) => ({
    hash(vector, values) {
      const random = new Random(murmur32(bytesOf(vector), 0, vector.byteLength, seed));
      for (let at = 0; at < count; at++) values[at] = random.below(2);
    },
  }),
});

export const families = { blind };
