import { Random } from '../../src/runtime/random.js';

/**
 * A layer shaped like a language model's head. Its inputs lie far from the origin and vary most along a few
 * directions, which are no coordinate's own, and along which the neurons vary least.
 */
export function skewedLayer(neurons, width, seed = 1) {
  const random = new Random(seed);
  const mirror = Float32Array.from({ length: width }, () => (random.below(2) ? 1 : -1) / Math.sqrt(width));
  const draw = (count, power, centre) => {
    const vectors = new Float32Array(count * width);
    for (let start = 0; start < vectors.length; start += width) {
      const vector = vectors.subarray(start, start + width);
      for (let place = 0; place < width; place++)
        vector[place] = (random.uniform() + random.uniform() - 1) * (place < 4 ? 30 ** power : 1);
      const along = vector.reduce((sum, value, place) => sum + value * mirror[place], 0);
      for (let place = 0; place < width; place++) vector[place] += centre - 2 * along * mirror[place];
    }
    return vectors;
  };
  const biases = Float32Array.from({ length: neurons }, () => 2 * random.gaussian());
  return { head: { width, weights: draw(neurons, -1, 0.1), biases }, drawInputs: (count) => draw(count, 1, 0.5) };
}

export const neuronsOf = (answer) => answer.map(({ neuron }) => neuron);

/** The share of the exact top neurons of `reference` that `layer` finds. */
export function recallOn(layer, inputs, top, reference = layer) {
  const found = layer.topKMany(inputs, { top }).map(neuronsOf);
  const exact = reference.topKMany(inputs, { top, exact: true }).map(neuronsOf);
  return (
    exact.flatMap((best, row) => best.filter((neuron) => found[row].includes(neuron))).length / (top * exact.length)
  );
}
