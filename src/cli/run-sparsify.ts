import { copyFileSync, mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { explainFileError } from '../node/file-errors.js';
import { loadLayer, saveLayer } from '../node/layer-file.js';
import { dataPathOf, splitModelFile } from '../node/onnx-file.js';
import { readNpy } from '../node/read-arrays.js';
import { writeFileAtomically } from '../node/write-file.js';
import { WIDE_NEURONS } from '../onnx/split-head.js';
import { LshLayer, type LshLayerReport, type LshLayerSaveOptions } from '../retrieval/pretrained/lsh-layer.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { coreCount } from '../runtime/threads.js';
import { checkOutputPaths } from './output-paths.js';
import { print, warn } from './output.js';
import { aligned, counted, duration, grouped, percent, size } from './wording.js';

interface SparsifyFlags {
  out: string;
  samples?: string;
  recall: number;
  top: number;
  bits: string;
  output?: string;
  seed: number;
  threads?: number;
  json?: boolean;
}

interface SparsifyReport extends LshLayerReport {
  neurons: number;
  width: number;
  bits: number;
  tuningSeconds: number;
  bytes: { original: number; body: number; head: number };
}

const sizeOf = (paths: Iterable<string>): number => [...paths].reduce((sum, path) => sum + statSync(path).size, 0);

function writing(path: string, write: () => unknown): void {
  try {
    write();
  } catch (error) {
    throw explainFileError(error, 'write', path);
  }
}

function readSamples(path: string | undefined, width: number): Float32Array {
  if (path === undefined) {
    throw new OptionError(
      `--samples is needed: a .npy file of the output layer's inputs, [samples, ${width}]. ` +
        'Record them with recordSamples of lshnet/onnx, and save them with writeNpy of lshnet/node',
    );
  }
  const { data, shape } = readNpy(path);
  if (shape.at(-1) !== width)
    throw new InputError(
      `${path} holds samples of width ${shape.at(-1) ?? 1}, and the model's output layer takes width ${width}`,
    );
  return data;
}

function describe(report: SparsifyReport): string {
  const { neurons, width, method, neuronsComputed, recall, heldOut, speedup, bytes } = report;
  const [low, high] = report.recallInterval;
  const together = bytes.body + bytes.head;
  const search =
    method === 'dense'
      ? `dense: ${report.reason}`
      : `${method}; computes ${counted(neuronsComputed, 'neuron')}, tuned in ${duration(report.tuningSeconds)}`;
  return aligned([
    ['head', `${grouped(neurons)} neurons of width ${grouped(width)}, ${report.bits} bits a weight`],
    ['search', search],
    [
      'recall',
      percent(recall) +
        (heldOut > 0 ? ` (${percent(low)} to ${percent(high)}), on ${counted(heldOut, 'held-out sample')}` : ''),
    ],
    ['speed-up', `${speedup.toFixed(1)}× for the head alone, against every neuron in float; a whole step gains less`],
    ['body.onnx', size(bytes.body)],
    ['head.lshnet', size(bytes.head)],
    ['together', `${size(together)}, ${percent(together / bytes.original)} of the original's ${size(bytes.original)}`],
  ]);
}

export async function runSparsify(path: string, flags: SparsifyFlags): Promise<void> {
  const { out, recall, top, seed, threads = coreCount() } = flags;
  const bits = Number(flags.bits) as Required<LshLayerSaveOptions>['bits'];
  const dataPaths = new Set<string>();
  const { body, head, dataFiles } = splitModelFile(path, flags.output, dataPaths);
  const neurons = head.weights.length / head.width;
  if (neurons < WIDE_NEURONS)
    throw new InputError(
      `${path} has no wide output layer: it ends in ${counted(neurons, 'neuron')}, and hashing pays from thousands up`,
    );
  const samples = readSamples(flags.samples, head.width);
  const [bodyPath, headPath, ...copyPaths] = ['body.onnx', 'head.lshnet', ...dataFiles].map((name) => join(out, name));
  for (const folder of [out, ...copyPaths.map(dirname)]) writing(folder, () => mkdirSync(folder, { recursive: true }));
  const dataRoles = Object.fromEntries([...dataPaths].map((dataPath) => [`the model's data in ${dataPath}`, dataPath]));
  for (const output of [bodyPath, headPath, ...copyPaths])
    checkOutputPaths({ '--out': output }, { 'the model': path, 'the samples': flags.samples, ...dataRoles });

  const start = performance.now();
  const layer = LshLayer.fromWeights({ ...head, samples, recall, top, seed, threads });
  const tuningSeconds = (performance.now() - start) / 1000;
  saveLayer(layer, headPath, { bits });
  writeFileAtomically(bodyPath, body);
  copyPaths.forEach((copy, at) => writing(copy, () => copyFileSync(dataPathOf(path, dataFiles[at]), copy)));

  const bytes = {
    original: sizeOf([path, ...dataPaths]),
    body: sizeOf([bodyPath, ...copyPaths]),
    head: sizeOf([headPath]),
  };
  const report = {
    neurons,
    width: head.width,
    bits,
    ...loadLayer(headPath).report,
    speedup: layer.report.speedup,
    tuningSeconds,
    bytes,
  };
  layer.dispose();
  if (report.reason) warn(`the head stays dense: ${report.reason}`);
  if (report.recallInterval[1] < recall)
    warn(`with ${bits} bits a weight the recall is below ${recall}: more --bits would raise it`);
  await print(flags.json ? `${JSON.stringify(report)}\n` : describe(report));
}
