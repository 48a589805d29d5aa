// The trained models of the ONNX suites, and what is made of them once and kept in .cache.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { LshLayerOptions } from 'lshnet';
import { importBuilt, lshnet } from '../../harness/built.js';
import { cachedFolder, projectPath, readJson, writeJson } from '../../harness/cache.js';
import { lastJson, run } from '../../harness/process.js';
import { installPythonInto, runPython } from '../../harness/python.js';
import type { Context } from '../../harness/suite.js';

export const TEXTS = ['wikitext2/wiki.train.tokens', 'wikitext2/wiki.test.tokens'];
export const GOAL = { top: 1, recall: 0.995 };
export const [GPT, WHISPER] = ['distilbert/distilgpt2', 'openai/whisper-tiny'];
/** The method was worked out on the first four alone. */
export const HEADS = [
  GPT,
  'HuggingFaceTB/SmolLM2-135M-Instruct',
  WHISPER,
  'google-t5/t5-small',
  'distilbert/distilbert-base-uncased',
  'openai-community/gpt2',
];

export interface Decoder {
  model: string;
  precision: 'float' | 'int8';
  file: string;
}

export const DECODERS: Decoder[] = [
  { model: GPT, precision: 'float', file: 'model.onnx' },
  { model: GPT, precision: 'int8', file: 'model_quantized.onnx' },
  { model: WHISPER, precision: 'float', file: 'decoder_model_merged.onnx' },
  { model: WHISPER, precision: 'int8', file: 'decoder_model_merged_quantized.onnx' },
];

export const HEAD_METHOD = `Each head is tuned with \`top: ${GOAL.top}, recall: ${GOAL.recall}\` on 4,096 hidden states from the training text of
WikiText-2 (Merity et al. 2016, CC-BY-SA), and measured on states from its test text. Whisper hears the text from espeak-ng, and T5 summarises
and translates it. distilbert and gpt2 played no part in working out the method.`;

async function python(script: string, args: string[]): Promise<void> {
  const environment = 'venv-onnx';
  await installPythonInto(
    environment,
    ['optimum-onnx[onnxruntime]', 'soundfile', 'scipy', 'sentencepiece'],
    ['--no-compile'],
  );
  await runPython(`bench/suites/onnx/${script}`, args, { environment });
}

export const recordedHead = ({ data }: Context, model: string): Promise<string> =>
  cachedFolder(`head-${basename(model)}`, (folder) =>
    python('record_head.py', [model, ...TEXTS.map((text) => join(data, text)), folder]),
  );

export async function recordHeads(context: Context): Promise<void> {
  for (const model of HEADS) await recordedHead(context, model);
}

export const exportedModel = (model: string): Promise<string> =>
  cachedFolder(`onnx-${basename(model)}`, (folder) => python('export_model.py', [model, folder]));

export async function loadHead(
  context: Context,
  model: string,
): Promise<{ options: LshLayerOptions; test: Float32Array }> {
  const { readNpy } = await importBuilt('node');
  const folder = await recordedHead(context, model);
  const [weights, samples, test] = ['weights', 'samples', 'test'].map((name) => readNpy(join(folder, `${name}.npy`)));
  const biases = existsSync(join(folder, 'biases.npy')) ? readNpy(join(folder, 'biases.npy')).data : undefined;
  return {
    options: { weights: weights.data, width: weights.shape[1], biases, samples: samples.data, ...GOAL },
    test: test.data,
  };
}

export interface Sparsified {
  original: string;
  /** Holds body.onnx and head.lshnet. Delete it after a change to the tuning. */
  folder: string;
  bytes: { original: number; body: number; head: number };
}

/** What `lshnet sparsify` makes of a decoder, with its default options. */
export async function sparsified(context: Context, { model, precision, file }: Decoder): Promise<Sparsified> {
  const original = join(await exportedModel(model), 'onnx', file);
  const samples = join(await recordedHead(context, model), 'samples.npy');
  const folder = await cachedFolder(`sparsified-${basename(model)}-${precision}`, async (out) => {
    writeJson(
      join(out, 'report.json'),
      lastJson(await lshnet(['sparsify', original, '--samples', samples, '--out', out, '--threads', 1, '--json'])),
    );
  });
  return { original, folder, bytes: readJson<Sparsified>(join(folder, 'report.json')).bytes };
}

export async function installTransformers(): Promise<void> {
  const example = projectPath('examples', 'transformers');
  if (existsSync(join(example, 'node_modules'))) return;
  await run('npm', ['install', '--no-package-lock', '--prefix', example], {
    env: { ONNXRUNTIME_NODE_INSTALL: 'skip' },
  });
}
