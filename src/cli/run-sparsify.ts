// `sparsify` of one ONNX file, with samples that the user recorded.
import { copyFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dataPathOf, splitModelFile } from '../node/onnx-file.js';
import { readNpy } from '../node/read-arrays.js';
import { writeFileAtomically } from '../node/write-file.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { checkWide, describeHead, hashHead, sizeOf, writing, type SparsifyFlags } from './hash-head.js';
import { checkOutputPaths } from './output-paths.js';
import { print } from './output.js';
import { aligned, percent, size } from './wording.js';

const DEFAULTS = { recall: 0.995, top: 1, bits: '8' };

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

export async function runSparsify(path: string, flags: SparsifyFlags): Promise<void> {
  const { out } = flags;
  const dataPaths = new Set<string>();
  const { body, head, dataFiles } = splitModelFile(path, flags.output, dataPaths);
  checkWide(path, head);
  const samples = readSamples(flags.samples, head.width);
  const [bodyPath, headPath, ...copyPaths] = ['body.onnx', 'head.lshnet', ...dataFiles].map((name) => join(out, name));
  for (const folder of [out, ...copyPaths.map(dirname)]) writing(folder, () => mkdirSync(folder, { recursive: true }));
  const dataRoles = Object.fromEntries([...dataPaths].map((dataPath) => [`the model's data in ${dataPath}`, dataPath]));
  for (const output of [bodyPath, headPath, ...copyPaths])
    checkOutputPaths({ '--out': output }, { 'the model': path, 'the samples': flags.samples, ...dataRoles });

  const report = hashHead(head, samples, { ...DEFAULTS, ...flags }, headPath);
  writeFileAtomically(bodyPath, body);
  copyPaths.forEach((copy, at) => writing(copy, () => copyFileSync(dataPathOf(path, dataFiles[at]), copy)));

  const bytes = {
    original: sizeOf([path, ...dataPaths]),
    body: sizeOf([bodyPath, ...copyPaths]),
    head: sizeOf([headPath]),
  };
  const together = bytes.body + bytes.head;
  const lines = aligned([
    ...describeHead(report),
    ['speed-up', `${report.speedup.toFixed(1)}× for the head alone, against every neuron in float`],
    ['a step', 'not measured, and it may even be slower: sparsify FOLDER --text FILE times whole steps'],
    ['body.onnx', size(bytes.body)],
    ['head.lshnet', size(bytes.head)],
    ['together', `${size(together)}, ${percent(together / bytes.original)} of the original's ${size(bytes.original)}`],
  ]);
  await print(flags.json ? `${JSON.stringify({ ...report, bytes })}\n` : lines);
}
