// What the four plug-ins share.
import { universalHash } from 'lshnet/lsh';

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let place = 0; place < b.length; place++) sum += a[place] * b[place];
  return sum;
}

/** Gaussian vectors of about length 1, as views of one array, which is `numbers`. */
export function randomPlanes(
  count: number,
  width: number,
  seed: number,
): { numbers: Float32Array; planes: Float32Array[] } {
  const uniform = (at: number): number => (universalHash({ seed: (seed + at) >>> 0 })(at) + 0.5) / 2 ** 32;
  const numbers = new Float32Array(count * width).map(
    (_, at) => Math.sqrt((-2 * Math.log(uniform(2 * at))) / width) * Math.cos(2 * Math.PI * uniform(2 * at + 1)),
  );
  return { numbers, planes: Array.from({ length: count }, (_, at) => numbers.subarray(at * width, (at + 1) * width)) };
}

/** In place. */
export function scaleTo(vector: Float32Array, length: number): Float32Array {
  const factor = length / (Math.sqrt(dot(vector, vector)) || 1);
  for (let place = 0; place < vector.length; place++) vector[place] *= factor;
  return vector;
}
