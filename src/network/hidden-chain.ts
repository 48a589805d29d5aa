import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { deriveSeed } from '../runtime/random.js';
import { Matrix } from '../weights/matrix.js';
import type { HiddenLayers } from './stack.js';
import { ACTIVATIONS } from '../layers/activations.js';
import { DenseHidden } from '../layers/dense-layer.js';
import type { HiddenLayer, Signal } from '../layers/layer.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { LshHidden } from '../layers/hashed-layer.js';
import type { HiddenSettings } from './network-options.js';
import { NeuronSelector } from '../layers/neuron-selector.js';
import { HIDDEN_STEPS, ScaleFreeAdagrad } from '../weights/scale-free-adagrad.js';

/** Hidden layers, one above the other. */
export class HiddenChain implements HiddenLayers {
  readonly layers: HiddenLayer[];
  readonly outputWidth: number;
  /** Sees each training batch's output. */
  onOutput?: (output: Signal) => void;

  constructor(workspace: CoreWorkspace, inputWidth: number, settings: readonly HiddenSettings[], seed: number) {
    this.outputWidth = settings.at(-1)?.units ?? inputWidth;
    this.layers = settings.map(({ units, activation, active, tables }, index) => {
      const matrix = new Matrix(workspace, units, settings[index - 1]?.units ?? inputWidth, true), ownSeed = deriveSeed(seed, 16 + index);
      const optimizer = new ScaleFreeAdagrad(matrix, HIDDEN_STEPS);
      fillEvenly(matrix, ownSeed);
      return active < units
        ? new LshHidden(optimizer, ACTIVATIONS[activation], new NeuronSelector(optimizer, active, ownSeed, tables))
        : new DenseHidden(optimizer, ACTIVATIONS[activation]);
    });
  }

  forward(vectors: number, rows: number, step?: number): number {
    const output = this.layers.reduce((signal: Signal, layer) => layer.forward(signal, step), { vectors, rows });
    if (step !== undefined) this.onOutput?.(output);
    return output.vectors;
  }

  /** A layer's update reads the output of the one below, which that one's backward pass overwrites. */
  backward(gradients: number): number {
    return this.layers.reduceRight((above, layer) => {
      const below = layer.backward(above);
      layer.update();
      return below;
    }, gradients);
  }
}
