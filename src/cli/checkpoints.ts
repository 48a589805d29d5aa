import { existsSync, rmSync } from 'node:fs';
import { constants } from 'node:os';
import type { FileSizes, RunOptions } from '../classifier/fitting/fit-options.js';
import { type Dataset, partsOf } from '../data/dataset.js';
import { withFileSource } from '../node/file-source.js';
import { writeFileAtomically } from '../node/write-file.js';
import { InputError } from '../runtime/errors.js';
import { checkRoomForModel, lackOfRoomForCheckpoints } from './disk-room.js';
import { Interruption } from './interruption.js';
import type { ProgressDisplay } from './progress.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface CheckpointPlan {
  /** Undefined for no checkpoints. */
  readonly path: string | undefined;
  readonly everySeconds: number;
  readonly resume: boolean;
  /** Where the model goes. */
  readonly out: string;
}

/** The interval at which checkpoints cost about 2% of the run's time, on a disk that writes 250 MB/s. */
export function defaultCheckpointSeconds(dataset: Dataset, hidden = 256): number {
  const { given, texts } = partsOf(dataset);
  const bytes = 8 * hidden * (given.featureKeys.length + (texts?.vocabulary.count ?? 0) + dataset.labelNames.length);
  return Math.min(120, Math.max(2, bytes / 5e6));
}

export function removeCheckpoint({ path }: CheckpointPlan): void {
  if (path !== undefined) rmSync(path, { force: true });
}

/**
 * Runs `fit` with checkpoints, where the disk has room. A signal makes it save one and throw `Interruption`.
 * A second signal ends the process at once.
 */
export async function withCheckpoints<Result>(
  { path, everySeconds, resume, out }: CheckpointPlan,
  display: ProgressDisplay,
  fit: (options: Pick<RunOptions, 'checkpoint' | 'resume' | 'signal' | 'onFileSizes'>) => Promise<Result>,
): Promise<Result> {
  const exists = path !== undefined && existsSync(path);
  if (resume)
    display.line(exists ? `resuming from ${path}` : `there is no ${path}, so training starts from the beginning`);
  else if (exists)
    display.line(`warning: ${path} is from an unfinished run, and will be replaced; --resume goes on from it`);

  let canResume = resume && exists;
  let lackOfRoom: string | undefined;
  const onFileSizes = (sizes: FileSizes): void => {
    checkRoomForModel(out, sizes);
    lackOfRoom = path && lackOfRoomForCheckpoints(path, out, sizes);
    if (lackOfRoom) display.line(`warning: ${lackOfRoom}`);
  };
  const save = (chunks: Uint8Array[]): void => {
    if (lackOfRoom) return;
    try {
      writeFileAtomically(path!, chunks);
      canResume = true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // The run itself may still succeed.
      display.line(`warning: no checkpoint was saved: ${error.message}`);
    }
  };
  const controller = new AbortController();
  const stopListening = (): void => SIGNALS.forEach((name) => process.off(name, interrupt));
  function interrupt(name: (typeof SIGNALS)[number]): void {
    stopListening();
    controller.abort(name);
  }
  SIGNALS.forEach((name) => process.on(name, interrupt));

  const options = {
    signal: controller.signal,
    onFileSizes,
    checkpoint: path === undefined ? undefined : { save, everySeconds },
  };
  try {
    return await (canResume ? withFileSource(path!, (source) => fit({ ...options, resume: source })) : fit(options));
  } catch (error) {
    if (!controller.signal.aborted || error !== controller.signal.reason) throw error;
    const next = canResume ? `The same command with --resume goes on from ${path}` : 'Nothing was saved';
    throw new Interruption(`interrupted. ${next}`, constants.signals[error as (typeof SIGNALS)[number]]);
  } finally {
    stopListening();
  }
}
