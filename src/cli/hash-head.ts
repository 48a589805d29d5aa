// What `sparsify` does alike for a file and for a folder.
import { statSync } from 'node:fs';
import { explainFileError } from '../node/file-errors.js';
import { loadLayer, saveLayer } from '../node/layer-file.js';
import type { Head } from '../onnx/linear-map.js';
import { WIDE_NEURONS } from '../onnx/split-head.js';
import { LshLayer, type LshLayerReport, type LshLayerSaveOptions } from '../retrieval/pretrained/lsh-layer.js';
import { InputError } from '../runtime/errors.js';
import { coreCount } from '../runtime/threads.js';
import { warn } from './output.js';
import { counted, duration, grouped, percent } from './wording.js';

interface Goal {
  recall: number;
  top: number;
  bits: string;
}

export interface SparsifyFlags extends Partial<Goal> {
  out: string;
  samples?: string;
  text?: string;
  dtype?: string;
  output?: string;
  seed: number;
  threads?: number;
  json?: boolean;
}

export interface HeadReport extends LshLayerReport {
  neurons: number;
  width: number;
  bits: number;
  tuningSeconds: number;
}

export const sizeOf = (paths: Iterable<string>): number =>
  [...paths].reduce((sum, path) => sum + statSync(path).size, 0);

export function writing<Result>(path: string, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw explainFileError(error, 'write', path);
  }
}

export function checkWide(path: string, { weights, width }: Head): void {
  const neurons = weights.length / width;
  if (neurons < WIDE_NEURONS)
    throw new InputError(
      `${path} has no wide output layer: it ends in ${counted(neurons, 'neuron')}, and hashing pays from thousands up`,
    );
}

/** Tunes the head on the samples, and saves it. */
export function hashHead(head: Head, samples: Float32Array, flags: SparsifyFlags & Goal, path: string): HeadReport {
  const { recall, top, seed, threads = coreCount() } = flags;
  const bits = Number(flags.bits) as Required<LshLayerSaveOptions>['bits'];
  const start = performance.now();
  const layer = LshLayer.fromWeights({ ...head, samples, recall, top, seed, threads });
  const tuningSeconds = (performance.now() - start) / 1000;
  saveLayer(layer, path, { bits });
  // Rounding changes the recall, which the file then holds.
  const saved = bits === 32 ? layer : loadLayer(path);
  const { neurons, width } = layer;
  const report = { neurons, width, bits, ...saved.report, speedup: layer.report.speedup, tuningSeconds };
  for (const own of new Set([layer, saved])) own.dispose();
  if (report.reason) warn(`the head stays dense: ${report.reason}`);
  if (report.recallInterval[1] < recall)
    warn(`with ${bits} bits a weight the recall is below ${recall}: more --bits would raise it`);
  return report;
}

export function describeHead(report: HeadReport): [string, string][] {
  const { neurons, width, method, neuronsComputed, recall, heldOut } = report;
  const [low, high] = report.recallInterval;
  const tuning = duration(report.tuningSeconds);
  const hashed = `${method}; computes ${counted(neuronsComputed, 'neuron')}, tuned in ${tuning}`;
  const interval = ` (${percent(low)} to ${percent(high)}), on ${counted(heldOut, 'held-out sample')}`;
  return [
    ['head', `${grouped(neurons)} neurons of width ${grouped(width)}, ${report.bits} bits a weight`],
    ['search', method === 'dense' ? `dense: ${report.reason}` : hashed],
    ['recall', percent(recall) + (heldOut > 0 ? interval : '')],
  ];
}
