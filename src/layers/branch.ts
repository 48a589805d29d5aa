// A classifier's hidden layers. Like the folder `forward`, this file imports no code that trains.
import { deriveSeed } from '../runtime/random.js';
import type { Matrix } from '../weights/matrix.js';
import { LINEAR, RELU } from './forward/activations.js';
import type { Pass, Signal } from './forward/pass.js';
import type { Stage } from './forward/stage.js';
import type { Layer } from './layer.js';

/** A ReLU layer. It is hashed if it has a share of active neurons, which is below 1. */
export interface BranchLayer {
  units: number;
  active?: number;
}

/** The layers, with a linear one back to `width` at the end and between two hashed ones. */
export function stagesOf(width: number, layers: readonly BranchLayer[], seed = 0): Stage[] {
  const stages: Stage[] = [];
  const followsHashed = (): boolean => stages.at(-1)?.kind === 'compact';
  function add({ units, active }: BranchLayer, activation = LINEAR): void {
    stages.push({
      kind: active !== undefined ? 'compact' : followsHashed() ? 'gathering' : 'dense',
      inputs: stages.at(-1)?.units ?? width,
      units,
      active: Math.max(1, Math.round((active ?? 1) * units)),
      activation,
      seed: deriveSeed(seed, stages.length),
    });
  }
  for (const layer of layers) {
    if (layer.active !== undefined && followsHashed()) add({ units: width });
    add(layer, RELU);
  }
  add({ units: width });
  return stages;
}

/** Adds rows of the matrix's width at the address `source` to those at `target`. */
export function addRows({ workspace, stride }: Matrix, target: number, source: number, rows: number): void {
  const { f32 } = workspace.heap;
  for (let at = 0; at < rows * stride; at++) f32[target / 4 + at] += f32[source / 4 + at];
}

/** A dense layer holds the outputs of this many rows at once. */
const ROWS_AT_ONCE = 128;

/** Hidden layers with a residual connection, x + f(x). What a linear model can learn then needs none of them. */
export class Branch<Part extends Pass = Layer> {
  constructor(
    readonly width: number,
    readonly shape: readonly BranchLayer[],
    readonly seed: number,
    readonly layers: Part[],
  ) {}

  /** Replaces each of the `count` vectors x by x + f(x). Not for training. */
  apply(vectors: number, count: number): void {
    const { matrix } = this.layers[0];
    for (let first = 0; first < count; first += ROWS_AT_ONCE) {
      const input = { rows: Math.min(ROWS_AT_ONCE, count - first), vectors: vectors + 4 * first * matrix.stride };
      const output = this.layers.reduce<Signal>((signal, layer) => layer.forward(signal), input);
      addRows(matrix, input.vectors, output.vectors, input.rows);
    }
  }

  free(): void {
    for (const layer of this.layers) for (const part of [layer, layer.matrix]) part.free();
  }
}
