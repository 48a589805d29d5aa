// Cross-polytope LSH with multi-probe (Andoni et al. 2015). A hash projects the vector to a few numbers, and names the
// largest and its sign. The second largest is the runner-up, which costs as much as it falls short.
// Each hash is worth four bits, so use a K of 2 or 3.
import type { LayerHashFamily } from 'lshnet';
import { dot, randomPlanes } from './vectors.js';

const AXES = 8;

export function crossPolytope(width: number): LayerHashFamily {
  return {
    name: `crossPolytope(${width})`,
    draw(count, seed) {
      const { planes } = randomPlanes(count * AXES, width, seed);
      function hashWithRunnersUp(
        vector: Float32Array,
        values: Uint32Array,
        runnersUp: Uint32Array,
        costs: Float32Array,
      ): void {
        for (let at = 0; at < count; at++) {
          let [largest, second] = [-1, -1];
          for (let axis = 0; axis < AXES; axis++) {
            const projection = dot(planes[at * AXES + axis], vector);
            const size = Math.abs(projection);
            const vertex = 2 * axis + Number(projection < 0);
            if (size > largest) [second, runnersUp[at], largest, values[at]] = [largest, values[at], size, vertex];
            else if (size > second) [second, runnersUp[at]] = [size, vertex];
          }
          costs[at] = (largest - second) ** 2;
        }
      }
      const unused = [new Uint32Array(count), new Float32Array(count)] as const;
      return { hashWithRunnersUp, hash: (vector, values) => hashWithRunnersUp(vector, values, ...unused) };
    },
  };
}
