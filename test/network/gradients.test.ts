import { expect, test } from 'vitest';
import { hiddenLayer } from '../../src/layers/hidden-layer.js';
import { chainOf } from '../../src/network/stack.js';
import { createCoreWorkspace, strideOf } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';

const ROWS = 5,
  WIDTH = 11;
const layer = (units, active, activation) => ({ units, active, activation });

/** A chain, a batch, and the loss Σ pull × output. */
function setUp(layers, simd = true) {
  const workspace = createCoreWorkspace({ simd }),
    random = new Random(3),
    widths = [WIDTH, ...layers.map(({ units }) => units)];
  const chain = chainOf(WIDTH, layers, 1).map((stage) => hiddenLayer(workspace, stage));
  chain.forEach((each, index) => each.drawWeights(index));
  const forward = () =>
    chain.reduce((signal, each) => each.forward(signal), { vectors: input.pointer, rows: ROWS }).vectors;
  const down = (above, each) => [each.backward(above), each.update()][0];
  const batch = (width) =>
    workspace.heap.copyOf(
      Float32Array.from({ length: ROWS * strideOf(width) }, (_, at) =>
        at % strideOf(width) < width ? random.gaussian() : 0,
      ),
    );
  const input = batch(WIDTH),
    pull = batch(widths.at(-1));
  const read = (pointer, { length }) => workspace.heap.f32.slice(pointer / 4, pointer / 4 + length);
  const loss = () => read(forward(), pull).reduce((sum, output, at) => sum + output * pull.view[at], 0);
  return { chain, input, loss, backward: () => read(chain.reduceRight(down, pull.pointer), input) };
}

/** The loss is smooth only while each row keeps its neurons, so later passes repeat the first one's choice. */
function holdChoices(chain) {
  for (const selector of chain.filter((each) => each.select)) {
    const select = selector.select.bind(selector);
    let chosen;
    selector.select = (input) => {
      select(input);
      selector.lists.ids.view.set((chosen ??= selector.lists.ids.view.slice()));
    };
  }
}

function slope(loss, array, at) {
  const kept = array[at],
    [above, below] = [1e-3, -1e-3].map((change) => ((array[at] = kept + change), loss()));
  array[at] = kept;
  return (above - below) / 2e-3;
}

const CHAINS = [
  ['dense layers', [layer(21, 21, 'tanh'), layer(7, 7, 'sigmoid')]],
  ['LSH layers that pass their sparsity on', [layer(90, 9, 'relu'), layer(70, 7, 'tanh'), layer(50, 5, 'linear')]],
  ['LSH and dense layers mixed', [layer(30, 15, 'sigmoid'), layer(40, 4, 'tanh'), layer(9, 9, 'linear')]],
];

test.each(CHAINS)('the gradients of %s match finite differences', (_, layers) => {
  const { chain, input, loss, backward } = setUp(layers);
  holdChoices(chain);
  loss();
  const places = Array.from(
    { length: ROWS * WIDTH },
    (_, at) => Math.floor(at / WIDTH) * strideOf(WIDTH) + (at % WIDTH),
  );
  const forInput = places.map((at) => slope(loss, input.view, at));
  const forWeights = chain.map(({ optimizer: { matrix } }) =>
    Array.from({ length: matrix.count }, (_, id) => ({
      weights: matrix.row(id).slice(),
      bias: slope(loss, matrix.biases.view, id),
      slopes: id < 12 ? Array.from({ length: matrix.width }, (_, place) => slope(loss, matrix.row(id), place)) : [],
    })),
  );
  loss();
  const inputsBefore = chain.map(
    ({ input: { nonZeros } }) =>
      nonZeros && Array.from({ length: ROWS }, (_, row) => [...nonZeros.valuesOf(row)]).flat(),
  );
  const gradient = backward();
  places.forEach((at, index) => expect(gradient[at]).toBeCloseTo(forInput[index], 2));

  // A neuron's step is its gradient, less the mean input's part, times a factor that its accumulator gives.
  chain.forEach(
    (
      {
        matrix,
        select,
        input: { rows, nonZeros },
        optimizer: {
          centring: { mean, centred },
          settings,
          accumulators,
        },
      },
      index,
    ) => {
      const inputs = select && nonZeros ? inputsBefore[index] : centred.view;
      const meanSquare = Math.max(1, inputs.reduce((sum, value) => sum + value ** 2, 0) / rows);
      expect(forWeights[index].some(({ slopes }) => slopes.some((value) => Math.abs(value) > 0.01))).toBe(true);
      forWeights[index].forEach(({ weights, bias, slopes }, id) => {
        const factor = settings.rate / meanSquare / Math.sqrt(accumulators.view[id]);
        slopes.forEach((value, place) =>
          expect((weights[place] - matrix.row(id)[place]) / factor).toBeCloseTo(value - bias * mean[place], 2),
        );
      });
    },
  );
});

test('the kernels for sparse inputs match their twins', () => {
  const [fast, plain] = [true, false].map((simd) => {
    const { chain, loss, backward } = setUp(CHAINS[1][1], simd);
    const results = [loss(), ...backward()];
    expect(chain.map(({ input }) => input.nonZeros !== undefined)).toEqual([false, true, true]);
    return [
      ...results,
      ...chain.flatMap(({ optimizer: { matrix, drifts } }) => [
        ...matrix.weights.view,
        ...matrix.biases.view,
        ...drifts.view,
      ]),
    ];
  });
  expect(Math.max(...fast.map((value, at) => Math.abs(value - plain[at])))).toBeLessThan(1e-4);
});
