import { statSync, writeFileSync } from 'node:fs';
import { Classifier } from '../classifier/classifier.js';
import { checkFitOptions, type RunOptions } from '../classifier/fitting/fit-options.js';
import { layersOfRun } from '../classifier/fitting/layer-options.js';
import { type Dataset, buildDataset } from '../data/dataset.js';
import { readInputAsDataset } from '../data/read-dataset.js';
import { type Reading, withoutGuesses } from '../data/reading.js';
import { checkTextSettings, DEFAULT_TEXT_SETTINGS, type TextSettings } from '../data/text-features.js';
import { loadClassifier, saveClassifier } from '../node/classifier-file.js';
import { explainFileError } from '../node/file-errors.js';
import { inputsOf } from '../node/read-data.js';
import { OptionError } from '../runtime/errors.js';
import { coreCount } from '../runtime/threads.js';
import { defaultCheckpointSeconds, removeCheckpoint, withCheckpoints } from './checkpoints.js';
import { checkOutputPaths } from './output-paths.js';
import { tell } from './output.js';
import { ProgressDisplay } from './progress.js';
import { readOptionsOf } from './read-flags.js';
import { readNames, warnOfUnused } from './train-evidence.js';
import type { TrainFlags } from './train-flags.js';
import { printSummary } from './training-summary.js';
import { watchedInputs } from './watch-reading.js';
import { counted } from './wording.js';
import { readLabelList } from './answer-flags.js';

function fitOptionsOf(flags: TrainFlags): RunOptions {
  const { epochs, hidden, active, sampler, dense, dropout, recall, seed, threads = coreCount() } = flags;
  const options = {
    effort: flags.effort,
    learnUnlabelled: flags.learnUnlabelled,
    memory: flags.memory,
    epochs,
    hidden,
    layers: flags.layers,
    active,
    sampler,
    dense,
    dropout,
    recall,
    weightBits: flags.weightBits,
    seed,
    threads,
    links: flags.links ? undefined : false,
  };
  checkFitOptions(options);
  return options;
}

/** Undefined where the user left them alone. */
function textSettingsOf({ wordNgrams, charNgrams, from }: TrainFlags): TextSettings | undefined {
  if (wordNgrams === undefined && charNgrams === undefined) return undefined;
  if (from !== undefined)
    throw new OptionError('--word-ngrams and --char-ngrams cannot go with --from: the model has its own');
  return checkTextSettings({
    wordNgrams: wordNgrams ?? DEFAULT_TEXT_SETTINGS.wordNgrams,
    charNgrams: charNgrams === 'none' ? null : (charNgrams ?? DEFAULT_TEXT_SETTINGS.charNgrams),
  });
}

function checkpointPathOf({ checkpoint, checkpointEvery, resume, out }: TrainFlags): string | undefined {
  if (typeof checkpoint === 'string') return checkpoint;
  // Beside a device such as /dev/null is no place for a file.
  if (checkpoint === undefined && statSync(out, { throwIfNoEntry: false })?.isFile() !== false)
    return `${out}.checkpoint`;
  if (resume || checkpointEvery !== undefined)
    throw new OptionError('--resume and --checkpoint-every need a --checkpoint');
  return undefined;
}

function traceWriter(path: string, isResumed: boolean): RunOptions['onTrace'] {
  const write = (text: string, flag: 'w' | 'a'): void => {
    try {
      writeFileSync(path, text, { flag });
    } catch (error) {
      throw explainFileError(error, 'write', path);
    }
  };
  if (!isResumed) write('', 'w');
  return (record) => write(`${JSON.stringify(record)}\n`, 'a');
}

/** The training rows, and those of --valid, which is read as they were. */
async function readFiles(
  files: string[],
  textSettings: TextSettings,
  flags: TrainFlags,
  display: ProgressDisplay,
  before?: Reading,
): Promise<[Dataset, Dataset?]> {
  const purpose = { needsLabels: true, threads: flags.threads ?? coreCount() };
  const onWarning = (message: string): void => display.line(`warning: ${message}`);
  const options = { ...readOptionsOf(flags, before && withoutGuesses(before)), weights: flags.weights, onWarning };
  const inputs = watchedInputs(files, (share) => display.reading(share));
  const dataset =
    files.length === 0
      ? buildDataset([], textSettings)
      : await readInputAsDataset(inputs, textSettings, options, { ...purpose, training: true });
  display.stop();
  if (flags.valid === undefined) return [dataset];
  // A .npy file holds the vectors of the training rows alone.
  const validOptions = readOptionsOf({ ...flags, vector: dataset.reading?.vector }, dataset.reading ?? before);
  return [
    dataset,
    await readInputAsDataset(inputsOf(flags.valid), textSettings, validOptions, { ...purpose, isOneOfSeveral: true }),
  ];
}

async function readLabelsToRemove(path?: string, from?: Classifier): Promise<string[] | undefined> {
  const labels = await readLabelList('--remove-labels', path);
  const known = new Set(labels && from?.labels);
  // Labels copied from a fastText file still carry its prefix.
  return labels?.map((label) => (known.has(label) ? label : label.replace(/^__label__/, '')));
}

export async function runTraining(files: string[], flags: TrainFlags): Promise<void> {
  const { out, valid, trace, resume = false } = flags;
  if (flags.removeLabels !== undefined && flags.from === undefined)
    throw new OptionError('--remove-labels needs --from: the model to remove them from');
  const options = fitOptionsOf(flags);
  const askedText = textSettingsOf(flags);
  if (files.includes('-') && valid === '-')
    throw new OptionError('the training rows and --valid cannot both be standard input');
  const inputs = {
    'the training file': files,
    'the validation file': valid,
    'the names file': flags.labelNames,
    '--remove-labels': flags.removeLabels,
  };
  checkOutputPaths({ '--out': out }, inputs);
  const path = checkpointPathOf(flags);
  checkOutputPaths({ '--checkpoint': path, '--trace': trace }, { ...inputs, '--from': flags.from, '--out': out });

  const from = flags.from === undefined ? undefined : loadClassifier(flags.from, { threads: options.threads });
  layersOfRun(options.layers, from?.model);
  const textSettings = from?.textSettings ?? askedText ?? DEFAULT_TEXT_SETTINGS;
  const labelNames = await readNames(flags.labelNames);
  const removeLabels = await readLabelsToRemove(flags.removeLabels, from);
  const display = await ProgressDisplay.create(flags.epochs !== undefined);
  const [dataset, validation] = await readFiles(files, textSettings, flags, display, from?.reading).finally(() =>
    display.stop(),
  );
  if (askedText && dataset.input !== 'text') throw new OptionError('--word-ngrams and --char-ngrams are for text');
  if (files.length > 0)
    tell(
      `read ${counted(dataset.rows.labelStarts.length - 1, 'row')} with ${counted(dataset.labelNames.length, 'label')}`,
    );
  warnOfUnused(dataset, labelNames, flags);

  const plan = {
    path,
    out,
    resume,
    everySeconds: flags.checkpointEvery ?? defaultCheckpointSeconds(dataset, flags.hidden),
  };
  const onTrace = trace === undefined ? undefined : traceWriter(trace, resume);
  display.reading(1);
  const classifier = await withCheckpoints(plan, display, (checkpointing) =>
    Classifier.fit(dataset, {
      ...options,
      ...checkpointing,
      from,
      validation,
      labelNames,
      removeLabels,
      onWarning: (message) => display.line(`warning: ${message}`),
      onTrace,
      onProgress: (now) => display.update(now),
    }),
  ).finally(() => display.stop());
  saveClassifier(classifier, out);
  removeCheckpoint(plan);
  await printSummary(classifier, options.threads, flags);
}
