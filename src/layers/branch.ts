import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import { deriveSeed } from '../runtime/random.js';
import { Adagrad, type AdagradSettings } from '../weights/adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { ACTIVATIONS } from './activations.js';
import { DenseLayer } from './dense-layer.js';
import { compactHashedLayer, gatheringLayer } from './feed-forward.js';
import type { GatheringLayer } from './gathering-layer.js';
import type { HashedLayer } from './hashed-layer.js';
import type { Signal, TrainingPass } from './layer.js';

/** A ReLU layer. It is hashed if it has a share of active neurons, which is below 1. */
export interface BranchLayer {
  units: number;
  active?: number;
}

/** One matrix of a branch. A hashed layer's output is always gathered, so that no wide vector is made. */
export interface Stage {
  kind: 'dense' | 'hashed' | 'gathering';
  inputs: number;
  units: number;
  /** Absent for the linear stages that lead back to the branch's width. */
  layer?: BranchLayer;
}

export function stagesOf(width: number, layers: readonly BranchLayer[]): Stage[] {
  const stages: Stage[] = [];
  const followsHashed = (): boolean => stages.at(-1)?.kind === 'hashed';
  function add(units: number, layer?: BranchLayer): void {
    const kind = layer?.active !== undefined ? 'hashed' : followsHashed() ? 'gathering' : 'dense';
    stages.push({ kind, inputs: stages.at(-1)?.units ?? width, units, layer });
  }
  for (const layer of layers) {
    if (layer.active !== undefined && followsHashed()) add(width);
    add(layer.units, layer);
  }
  add(width);
  return stages;
}

/** The rows of a stage's matrix, and their width. */
export const shapeOf = ({ kind, inputs, units }: Stage): [rows: number, width: number] =>
  kind === 'gathering' ? [inputs + 1, units] : [units, inputs];

export type BranchSteps = Record<'dense' | 'hashed', AdagradSettings>;

const STILL: AdagradSettings = { rate: 0, biasRate: 0, decay: 0, damping: 1 };

function layerFor(
  workspace: CoreWorkspace,
  { kind, inputs, units, layer }: Stage,
  seed: number,
  steps?: BranchSteps,
): DenseLayer | HashedLayer | GatheringLayer {
  const activation = layer ? ACTIVATIONS.relu : ACTIVATIONS.linear;
  if (kind === 'gathering') return gatheringLayer(workspace, inputs, units, activation);
  if (kind === 'dense')
    return new DenseLayer(new Adagrad(new Matrix(workspace, units, inputs, true), steps?.dense ?? STILL), activation);
  return compactHashedLayer(
    workspace,
    inputs,
    units,
    { active: Math.max(1, Math.round(layer!.active! * units)), activation, seed },
    steps?.hashed ?? STILL,
  );
}

/** Rows at once, outside training: a dense layer holds all of their outputs. */
const ROWS_AT_ONCE = 128;

/** Hidden layers beside a straight path: x + f(x). What a linear model can learn then needs none of them. */
export class Branch {
  readonly layers: (DenseLayer | HashedLayer | GatheringLayer)[];
  private readonly sums: Block<Float32Array>;
  private readonly stride: number;
  private rows = 0;

  /** @param steps - absent for a branch that only answers. */
  constructor(
    private readonly workspace: CoreWorkspace,
    readonly width: number,
    readonly shape: readonly BranchLayer[],
    readonly seed: number,
    steps?: BranchSteps,
  ) {
    this.layers = stagesOf(width, shape).map((stage, index) =>
      layerFor(workspace, stage, deriveSeed(seed, index), steps),
    );
    this.stride = this.layers[0].matrix.stride;
    this.sums = workspace.heap.allocate(Float32Array);
  }

  drawWeights(): void {
    this.layers.forEach((layer, index) => layer.drawWeights(deriveSeed(this.seed, index)));
  }

  /** For training. Its output is good until the next call. */
  forward(input: Signal, pass: TrainingPass): Signal {
    const { rows } = input,
      { pointer } = this.sums.reserve(rows * this.stride);
    this.rows = rows;
    this.add(input.vectors, this.through(input, pass), pointer, rows);
    return { rows, vectors: pointer };
  }

  /** `backward` and `update` for each layer. The gradient of the output becomes that of the input, in place. */
  learn(gradients: number): void {
    let own = gradients;
    for (const layer of this.layers.toReversed()) {
      own = layer.backward(own);
      layer.update();
    }
    this.add(gradients, own, gradients, this.rows);
  }

  /** Outside training, and in place. */
  apply(vectors: number, count: number): void {
    for (let first = 0; first < count; first += ROWS_AT_ONCE) {
      const rows = Math.min(ROWS_AT_ONCE, count - first),
        at = vectors + 4 * first * this.stride;
      this.add(at, this.through({ rows, vectors: at }), at, rows);
    }
  }

  free(): void {
    for (const part of [...this.layers, ...this.layers.map(({ matrix }) => matrix), this.sums]) part.free();
  }

  private through(input: Signal, pass?: TrainingPass): number {
    let signal = input;
    for (const layer of this.layers) signal = layer.forward(signal, pass);
    return signal.vectors;
  }

  private add(a: number, b: number, sums: number, rows: number): void {
    const { f32 } = this.workspace.heap,
      [left, right, target] = [a / 4, b / 4, sums / 4];
    for (let at = 0; at < rows * this.stride; at++) f32[target + at] = f32[left + at] + f32[right + at];
  }
}
