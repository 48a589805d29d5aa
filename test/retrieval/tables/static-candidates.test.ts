import { expect, test } from 'vitest';
import { Matrix } from '../../../src/weights/matrix.js';
import { NeuronIndex } from '../../../src/retrieval/tables/neuron-index.js';
import { NeuronSignatures } from '../../../src/retrieval/tables/neuron-signatures.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';

const [NEURONS, WIDTH, ROWS] = [200, 32, 400];

test.each([1e-3, 1, 1e3])(
  'long neurons and high biases are both static candidates, with inputs of scale %d',
  (scale) => {
    const workspace = createCoreWorkspace(),
      random = new Random(1),
      matrix = new Matrix(workspace, NEURONS, WIDTH, true);
    const sign = () => 2 * random.below(2) - 1;
    // Each query comes with its opposite, so the mean query is zero and says nothing of the long neuron.
    const half = Array.from({ length: (ROWS * WIDTH) / 2 }, () => scale * sign());
    const queries = workspace.heap.copyOf(Float32Array.from([...half, ...half.map((value) => -value)]));
    matrix.weights.view.set(
      Array.from({ length: NEURONS * WIDTH }, (_, at) => ((Math.floor(at / WIDTH) === 7 ? 0.3 : 0.1) * sign()) / scale),
    );
    matrix.biases.view.set([0.5, 3], 20);
    const signatures = new NeuronSignatures(workspace, NEURONS, WIDTH, 448, 1);
    signatures.centre(matrix, queries.pointer, ROWS);
    signatures.signAll(matrix);
    const index = new NeuronIndex(signatures, { hashesPerTable: 1, tableCount: 0 });
    index.chooseStaticCandidates(2);
    expect([...index.staticCandidates.view.subarray(0, 2)]).toEqual([7, 21]);
  },
);
