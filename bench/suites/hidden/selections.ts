// One hidden layer of the engine, whose active neurons are chosen in different ways.
import { LINEAR, RELU } from '../../../src/layers/forward/activations.js';
import { DenseLayer } from '../../../src/layers/dense-layer.js';
import type { Stage } from '../../../src/layers/forward/stage.js';
import { HashedLayer } from '../../../src/layers/hashed-layer.js';
import { hiddenLayer, type HiddenLayer } from '../../../src/layers/hidden-layer.js';
import type { Signal, TrainingPass } from '../../../src/layers/layer.js';
import { HIDDEN_STEPS } from '../../../src/layers/recipe.js';
import { ExactSearch } from '../../../src/retrieval/ranking/exact-search.js';
import type { CoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { Adagrad } from '../../../src/weights/adagrad.js';
import { firstIds } from '../../../src/weights/row-source.js';
import { Matrix } from '../../../src/weights/matrix.js';
import type { SparseBatch } from '../../../src/weights/sparse-batch.js';

/** `dropout` is random in training, and computes every neuron outside it. `narrow` is dense, with only so many neurons. */
export const SELECTIONS = ['dense', 'hashed', 'exact top-k', 'random', 'dropout', 'narrow'] as const;
export type Selection = (typeof SELECTIONS)[number];

export interface Shape {
  inputs: number;
  units: number;
  active: number;
  outputs: number;
}

/** Every selection's hidden layer has the same optimiser. */
const optimizerFor = (workspace: CoreWorkspace, units: number, inputs: number): Adagrad =>
  new Adagrad(new Matrix(workspace, units, inputs, true), HIDDEN_STEPS.compact);

/** A hashed layer without its tables. */
abstract class ChoosingLayer extends HashedLayer {
  constructor(workspace: CoreWorkspace, { inputs, units }: Shape, seed: number) {
    super(optimizerFor(workspace, units, inputs), {
      kind: 'compact',
      inputs,
      units,
      active: units,
      activation: RELU,
      seed,
    });
  }

  protected list(rows: number, count: number, idsOf: (row: number) => Uint32Array): void {
    const { lists } = this;
    lists.reset(rows, rows * count);
    for (let row = 0; row < rows; row++) lists.ids.view.set(idsOf(row), lists.addRow(count));
    lists.values.view.fill(0, 0, rows * count);
  }
}

class ExactLayer extends ChoosingLayer {
  private readonly search = new ExactSearch(this.matrix.workspace, this.matrix);

  constructor(
    workspace: CoreWorkspace,
    private readonly shape: Shape,
    seed: number,
  ) {
    super(workspace, shape, seed);
  }

  protected override select({ vectors, rows }: Signal): void {
    const strongest = this.search.strongest(vectors, rows, this.shape.active);
    this.list(rows, this.shape.active, (row) => strongest.idsOf(row));
  }
}

class RandomLayer extends ChoosingLayer {
  private readonly order = firstIds(this.matrix.count).slice();
  private readonly random: Random;

  constructor(
    workspace: CoreWorkspace,
    private readonly shape: Shape,
    seed: number,
    private readonly testsAll: boolean,
  ) {
    super(workspace, shape, seed);
    this.random = new Random(seed);
  }

  override activeSums(input: Signal, pass?: TrainingPass): SparseBatch {
    const lists = super.activeSums(input, pass),
      { units, active } = this.shape,
      { view } = lists.values;
    if (this.testsAll && !pass) for (let at = 0; at < input.rows * units; at++) view[at] *= active / units;
    return lists;
  }

  protected override select(input: Signal, pass?: TrainingPass): void {
    if (this.testsAll && !pass) return super.select(input);
    const {
      order,
      random,
      shape: { units, active },
    } = this;
    this.list(input.rows, active, () => {
      for (let at = 0; at < active; at++) {
        const other = at + Math.floor(random.uniform() * (units - at)),
          id = order[other];
        order[other] = order[at];
        order[at] = id;
      }
      return order.subarray(0, active);
    });
  }
}

function selectingLayer(workspace: CoreWorkspace, selection: Selection, shape: Shape, seed: number): HiddenLayer {
  if (selection === 'exact top-k') return new ExactLayer(workspace, shape, seed);
  if (selection !== 'hashed') return new RandomLayer(workspace, shape, seed, selection === 'dropout');
  return hiddenLayer(workspace, { ...shape, kind: 'compact', activation: RELU, seed });
}

export function layersFor(workspace: CoreWorkspace, selection: Selection, shape: Shape, seed: number): HiddenLayer[] {
  const { inputs, outputs } = shape;
  const units = selection === 'narrow' ? shape.active : shape.units;
  const last = (kind: Stage['kind']): HiddenLayer =>
    hiddenLayer(workspace, { kind, inputs: units, units: outputs, active: outputs, activation: LINEAR, seed });
  if (selection !== 'dense' && selection !== 'narrow')
    return [selectingLayer(workspace, selection, shape, seed), last('gathering')];
  return [new DenseLayer(optimizerFor(workspace, units, inputs), { activation: RELU }), last('dense')];
}
