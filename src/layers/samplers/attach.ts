// What a layer does to use a sampler.
import { checkInteger } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import type { Adagrad } from '../../weights/adagrad.js';
import type { Matrix } from '../../weights/matrix.js';
import type { HiddenSampler, Picker, SampledBatch } from './sampler.js';

export function attachSampler(sampler: HiddenSampler, optimizer: Adagrad, picks: number, seed: number): Picker {
  const { matrix } = optimizer;
  const fault = (rule: string): OptionError => new OptionError(`sampler "${sampler.name}": ${rule}`);
  const picker = sampler.attach?.({
    neurons: matrix.count,
    width: matrix.width,
    picks,
    seed,
    optimizer,
    weights: (neuron) => matrix.row(neuron),
    bias: (neuron) => matrix.biases.view[neuron] ?? 0,
  });
  if (typeof picker?.pick !== 'function') throw fault('attach must return an object with a function pick');
  return {
    tables: picker.tables,
    free: () => picker.free?.(),
    pick(batch) {
      const returned: unknown = picker.pick(batch);
      if (returned instanceof Promise) throw fault('pick must not be async');
      if (Array.isArray(returned) && returned.some((each) => each !== undefined))
        throw fault('pick must call batch.activate, and return nothing');
    },
  };
}

/** @param labelCount - how many of the neurons at the start of a row's list are its labels. */
export function sampledBatch(
  { workspace, stride, width, count }: Matrix,
  { step, vectors, lists }: Pick<SampledBatch, 'step' | 'vectors' | 'lists'>,
  picks: number,
  labelCount: (row: number) => number,
): SampledBatch {
  return {
    step,
    vectors,
    lists,
    rows: lists.rows,
    hidden: (row) => workspace.heap.f32.subarray(vectors / 4 + row * stride, vectors / 4 + row * stride + width),
    labels: (row) => lists.idsOf(row).subarray(0, labelCount(row)),
    activate(row, neurons) {
      const active = new Set(lists.idsOf(checkInteger('row', row, 0, lists.rows - 1)));
      for (const neuron of neurons) {
        if (active.size >= labelCount(row) + picks) return;
        if (!active.has(checkInteger('neuron', neuron, 0, count - 1))) lists.append(row, neuron, 0);
        active.add(neuron);
      }
    },
  };
}
