// `sparsify` of a transformers.js model's folder: records samples from prompts, and measures the whole pipeline.
import { existsSync, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { splitModelFile } from '../node/onnx-file.js';
import { comparePipelines, type Comparison } from '../node/sparsify/compare.js';
import { loadTransformers } from '../node/sparsify/load-transformers.js';
import {
  configToExtend,
  headFileOf,
  moveFiles,
  openModelFolder,
  writeBodyFolder,
  type ModelFolder,
} from '../node/sparsify/model-folder.js';
import { GREEDY, readPrompts, type Prompts } from '../node/sparsify/prompts.js';
import { recordPrompts } from '../node/sparsify/record.js';
import { hashedPipeline } from '../onnx/hashed-pipeline.js';
import { openPipeline, type Pipeline, type Transformers } from '../onnx/transformers-js.js';
import { samplesNeeded } from '../retrieval/pretrained/layer-tuning.js';
import { InputError, OptionError } from '../runtime/errors.js';
import {
  checkWide,
  describeHead,
  hashHead,
  sizeOf,
  writing,
  type HeadReport,
  type SparsifyFlags,
} from './hash-head.js';
import { print, tell, warn } from './output.js';
import { aligned, counted, grouped, size } from './wording.js';

/** One missed token changes the rest of a text, so the recall is higher than for a file, and no weight is rounded. */
const DEFAULTS = { recall: 0.999, bits: '32' };
/** For prompts that give too few samples to check a higher one. */
const MIN_DEFAULT_RECALL = 0.995;
/** Timings of one model differ by about this much. */
const MIN_GAIN = 1.05;
const MIN_SAME_SHARE = 0.95;

interface FolderReport extends Comparison, HeadReport {
  task: string;
  dtype: string;
  pays: boolean;
  samples: number;
  bytes: { original: number; body: number; head: number };
}

/** Errors of transformers.js and ONNX Runtime are about the model, not about lshnet. */
async function running<Result>({ path }: ModelFolder, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`transformers.js cannot run ${path}: ${(error as Error).message}`, { cause: error });
  }
}

/** Makes the hashed folder in `draft`, and compares it with the original. */
async function build(
  transformers: Transformers,
  model: ModelFolder,
  prompts: Prompts,
  flags: SparsifyFlags,
  draft: string,
): Promise<FolderReport> {
  const { task, dtype, decoderPath } = model;
  const goal = { ...DEFAULTS, top: task === 'fill-mask' ? 5 : 1, ...flags };
  const options = { dtype, ...(flags.threads && { session_options: { intraOpNumThreads: flags.threads } }) };
  const open = (folder: string): Promise<Pipeline> =>
    running(model, () => openPipeline(transformers, task, resolve(folder), options));

  const config = configToExtend(model, flags.out);
  const dataPaths = new Set<string>();
  const split = splitModelFile(decoderPath, flags.output, dataPaths, true);
  checkWide(decoderPath, split.head);
  writing(flags.out, () => writeBodyFolder(model, split, config, draft));

  tell(`recording samples from ${counted(prompts.tuning.length, 'prompt')}`);
  const needed = samplesNeeded(goal.recall);
  const body = await open(draft);
  const recorded = await running(model, () => recordPrompts(body, split.head, prompts.tuning, needed));
  await body.dispose();
  const samples = recorded.length / split.head.width;
  const least = flags.recall === undefined ? samplesNeeded(MIN_DEFAULT_RECALL) : needed;
  const shortage = `${flags.text} has too little text: it gave ${counted(samples, 'different sample')}`;
  if (samples < least) throw new InputError(`${shortage}, and tuning takes ${grouped(least)}. Add prompts`);
  if (samples < needed) {
    warn(`${shortage}, so the recall is tuned to ${MIN_DEFAULT_RECALL}. With ${grouped(needed)}, fewer texts change`);
    goal.recall = MIN_DEFAULT_RECALL;
  }

  tell(`tuning the head on ${counted(samples, 'sample')}`);
  const headPath = join(draft, headFileOf(dtype));
  const head = hashHead(split.head, recorded, goal, headPath);

  tell(`comparing with the original on ${counted(prompts.heldOut.length, 'other prompt')}`);
  const original = await open(model.path);
  const comparison = await running(model, async () => {
    const hashed = await hashedPipeline<Pipeline>(transformers, task, draft, options);
    return comparePipelines(original, hashed, prompts.heldOut).finally(() => hashed.dispose());
  });
  await original.dispose();

  const bodyPaths = [basename(decoderPath), ...split.dataFiles].map((name) => join(draft, 'onnx', name));
  const bytes = { original: sizeOf([decoderPath, ...dataPaths]), body: sizeOf(bodyPaths), head: sizeOf([headPath]) };
  return { ...comparison, pays: comparison.gain >= MIN_GAIN, task, dtype, samples, ...head, bytes };
}

function describe(report: FolderReport, out: string): string {
  const { gain, stepMilliseconds, prompts, sameTexts, task, bytes } = report;
  const times = `${stepMilliseconds.original.toFixed(1)} ms to ${stepMilliseconds.hashed.toFixed(1)} ms`;
  const verdict = report.pays ? '' : ': hashing does not pay';
  const texts = task === 'fill-mask' ? 'the best word for a mask' : `greedy, up to ${GREEDY.max_new_tokens} tokens`;
  return aligned([
    ['gain', `${gain.toFixed(2)}× for whole steps at ${report.dtype}, from ${times}${verdict}`],
    ['same text', `${sameTexts} of ${counted(prompts, 'prompt')} that tuning did not see (${texts})`],
    ...describeHead(report),
    ['size', `${size(bytes.body)} of body and ${size(bytes.head)} of head, for the original's ${size(bytes.original)}`],
    ['load it', `await hashedPipeline(transformers, '${task}', ${JSON.stringify(resolve(out))}), from lshnet/onnx`],
  ]);
}

export async function runSparsifyFolder(path: string, flags: SparsifyFlags): Promise<void> {
  const { out, text } = flags;
  if (text === undefined || flags.samples !== undefined)
    throw new OptionError(`${path} is a folder, which takes --text: a file of prompts. --samples is for an .onnx file`);
  const model = openModelFolder(path, flags.dtype);
  if (existsSync(out) && !statSync(out).isDirectory()) throw new InputError(`cannot write ${out}: it is not a folder`);
  configToExtend(model, out);
  const prompts = await readPrompts(text, flags.seed);
  const transformers = loadTransformers();

  // The result is made beside its place, so that a failure leaves `out` as it was.
  const draft = writing(out, () => {
    mkdirSync(dirname(resolve(out)), { recursive: true });
    return mkdtempSync(`${resolve(out)}.partial-`);
  });
  const removeDraft = (): void => rmSync(draft, { recursive: true, force: true });
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      removeDraft();
      process.kill(process.pid, signal);
    });
  }
  let report: FolderReport;
  try {
    report = await build(transformers, model, prompts, flags, draft);
    writing(out, () => moveFiles(draft, out));
  } finally {
    removeDraft();
  }
  if (!report.pays) warn(`hashing does not pay for this model at ${model.dtype} on this machine: keep the original`);
  if (report.sameTexts < MIN_SAME_SHARE * report.prompts)
    warn(
      `${report.prompts - report.sameTexts} of ${report.prompts} texts changed. ` +
        'A higher --top or more prompts may help, unless the original rounds its logits, as one of 4 or 16 bits may',
    );
  await print(flags.json ? `${JSON.stringify(report)}\n` : describe(report, out));
}
