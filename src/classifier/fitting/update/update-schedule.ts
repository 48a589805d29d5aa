import { type Schedule, MOST_VECTORS } from '../schedule.js';
import { type Update, withReplay } from './replay.js';
import type { Selection } from '../../../weights/row-source.js';
import type { Model } from '../../model/model.js';
import type { RunOptions } from '../fit-options.js';

/** A pass takes at least this many steps, however few its rows are. */
const LEAST_STEPS = 64;

/** Changes a schedule that was made for all of a model's rows into one for learning the new ones. */
export function adaptToUpdate(
  schedule: Schedule,
  update: Update,
  training: Selection,
  start: Model,
  options: RunOptions,
): void {
  const { stack } = schedule;
  // Features that had no vector are rare, and so are those that a small update brings. Links serve them.
  if (start.links && options.links !== false)
    stack.inputs = Math.min(stack.inputs, Math.max(start.input.count, MOST_VECTORS));
  if (!update.isSmall) return;
  const rows = rowsToLearn(training, update, options).rows.length;
  schedule.batchRows = Math.max(1, Math.min(schedule.batchRows, Math.floor(rows / LEAST_STEPS)));
  schedule.epochs = schedule.likelyEpochs = rows > 0 ? (options.epochs ?? 1) : 0;
  schedule.stopping = undefined;
  schedule.refits = false;
}

/** One epoch's rows. A number of `epochs` asks for passes over all the given rows, also those learnt before. */
export function rowsToLearn(
  { source, rows }: Selection,
  update: Update | undefined,
  { epochs }: RunOptions,
): Selection {
  if (!update) return { source, rows };
  if (epochs === undefined || update.known.length === 0) return withReplay({ source, rows }, update);
  const all = new Uint32Array(rows.length + update.known.length);
  all.set(rows);
  all.set(update.known, rows.length);
  return withReplay({ source, rows: all }, update, Math.max(0, 1 - update.known.length / update.rows));
}
