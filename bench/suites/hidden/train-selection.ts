import { createCoreWorkspace, strideOf } from '../../../src/runtime/core-workspace.js';
import { deriveSeed } from '../../../src/runtime/random.js';
import type { Signal, TrainingPass } from '../../../src/layers/layer.js';
import { type Vectors, WIDTH } from './projected-fashion.js';
import { layersFor, type Selection } from './selections.js';

export const CLASSES = 10;
export const BATCH = 125;

export interface SelectionRun {
  selection: Selection;
  units: number;
  active: number;
  /** A multiple of the engine's usual rates. It falls to 0 in even steps. */
  rate: number;
  seed: number;
  /** How often to measure the accuracy, evenly and at the end. */
  checks: number;
}

export interface Check {
  /** Of training alone, by the processor's clock: on one thread that is the wall time, less any wait for a core. */
  seconds: number;
  accuracy: number;
}

/** Turns a row's logits into the gradient of its loss. */
function toGradient(logits: Float32Array, label: number): void {
  const most = logits.reduce((a, b) => Math.max(a, b));
  let total = 0;
  for (let id = 0; id < CLASSES; id++) total += logits[id] = Math.exp(logits[id] - most);
  for (let id = 0; id < CLASSES; id++) logits[id] = logits[id] / total - Number(id === label);
}

/** One pass over the training rows, on one thread. */
export function trainSelection(
  { selection, units, active, rate, seed, checks }: SelectionRun,
  training: Vectors,
  scored: Vectors,
): Check[] {
  const workspace = createCoreWorkspace({ threads: 1 }),
    stride = strideOf(CLASSES);
  const layers = layersFor(workspace, selection, { inputs: WIDTH, units, active, outputs: CLASSES }, seed);
  layers.forEach((layer, index) => layer.drawWeights(deriveSeed(seed, index)));
  const inputs = workspace.heap.allocate(Float32Array, BATCH * WIDTH),
    logits = workspace.heap.allocate(Float32Array, BATCH * stride);
  const logitsOf = (row: number): Float32Array => logits.view.subarray(row * stride, row * stride + CLASSES);

  function forward(part: Vectors, batch: number, pass?: TrainingPass): void {
    inputs.view.set(part.inputs.subarray(batch * BATCH * WIDTH, (batch + 1) * BATCH * WIDTH));
    const { vectors } = layers.reduce<Signal>((signal, layer) => layer.forward(signal, pass), {
      rows: BATCH,
      vectors: inputs.pointer,
    });
    workspace.heap.u8.copyWithin(logits.pointer, vectors, vectors + 4 * BATCH * stride);
  }

  function accuracy(): number {
    return (
      scored.labels.filter((label, row) => {
        if (row % BATCH === 0) forward(scored, row / BATCH);
        const own = logitsOf(row % BATCH);
        return own.indexOf(Math.max(...own)) === label;
      }).length / scored.labels.length
    );
  }

  const steps = training.labels.length / BATCH,
    done: Check[] = [];
  for (let step = 0, seconds = 0; step < steps; step++) {
    const start = process.cpuUsage();
    forward(training, step, { step });
    for (let row = 0; row < BATCH; row++) toGradient(logitsOf(row), training.labels[step * BATCH + row]);
    let gradients = logits.pointer;
    for (const layer of layers.toReversed()) {
      gradients = layer.backward(gradients);
      layer.optimizer.rateScale = rate * (1 - step / steps);
      layer.update();
    }
    const { user, system } = process.cpuUsage(start);
    seconds += (user + system) / 1e6;
    if ((step + 1) * checks >= (done.length + 1) * steps) done.push({ seconds, accuracy: accuracy() });
  }
  workspace.dispose();
  return done;
}
