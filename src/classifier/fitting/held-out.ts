// Chooses the validation rows. A row's twins are held out with it, or validation would measure the model's memory.
import type { Selection, RowSource } from '../../weights/row-source.js';
import type { Steps } from '../../runtime/steps.js';
import type { Effort } from '../features/effort.js';
import { MOST_VALIDATION_ROWS } from '../../training/validation.js';
import { Random } from '../../runtime/random.js';
import type { EncodedFeatures } from '../features/dataset-source.js';

/** One way to divide the rows. */
export interface Fold {
  training: Selection;
  /** All the other rows: the validation rows, and their twins. */
  heldOut: Selection;
  validation: Selection;
}

/** For each chosen row, its twins among all rows. */
export type TwinFinder = (chosen: Uint32Array) => Steps<number[][]>;

/** Probabilities need about this many validation rows. A file that cannot spare them at once is cross-validated. */
const WANTED_ROWS = 200;
const MOST_FOLDS = 5;
const USUAL_SHARE = 0.15;
/** At the `best` effort the rescorer has hidden units, which gain from this many validation rows. */
const MOST_RESCORED_ROWS = 6000;
/** However heavy a row is, this is its greatest chance to be held out. */
const MOST_CHANCE = 1 / 3;

/** How many rows to validate on. Only `best` trains again on all rows, so the other efforts hold out fewer. */
export function validationRowsFor(rows: number, effort: Effort): number {
  const most = Math.min(MOST_VALIDATION_ROWS, Math.floor(rows * USUAL_SHARE));
  if (effort === 'best') return Math.max(most, Math.min(MOST_RESCORED_ROWS, Math.floor(rows * 0.05)));
  return effort === 'quick' ? Math.min(most, 600) : Math.min(most, Math.max(1000, Math.floor(rows * 0.05)));
}

/** The size and number of the folds that give probabilities enough validation rows. */
export function crossValidationFor(rows: number, effort: Effort): { size: number; count: number } {
  const size = Math.max(validationRowsFor(rows, effort), Math.min(WANTED_ROWS, Math.floor(rows / MOST_FOLDS)));
  return { size, count: Math.min(MOST_FOLDS, Math.ceil(WANTED_ROWS / size)) };
}

/** The first rows of `shuffled`; or with weights, each row by a chance that follows its weight. None comes twice. */
function sampleRows(shuffled: Uint32Array, count: number, random: Random, weights?: Float32Array): Uint32Array {
  const share = count / shuffled.length;
  if (!weights || share >= MOST_CHANCE) return shuffled.subarray(0, count);
  const waits = Float32Array.from(shuffled, (row) => random.uniform() / Math.min(MOST_CHANCE, share * weights[row]));
  const longest = waits.slice().sort()[count - 1];
  return shuffled.filter((_, place) => waits[place] <= longest).subarray(0, count);
}

/**
 * Makes `count` folds, each with up to `size` validation rows that no other fold has.
 * @param laterEvents - where rows have a time: those with the fewest are held out.
 */
export function* foldsOf(
  { source, rows }: Selection,
  { size, count }: { size: number; count: number },
  random: Random,
  findTwins: TwinFinder,
  weights?: Float32Array,
  laterEvents?: Uint32Array,
): Steps<Fold[]> {
  const shuffled = random.shuffle(rows.slice());
  if (laterEvents) shuffled.sort((a, b) => laterEvents[a] - laterEvents[b]);
  yield;
  const chosen = sampleRows(shuffled, size * count, random, laterEvents ? undefined : weights);
  yield;
  const twins = yield* findTwins(chosen);
  const folds: Fold[] = [];
  // Twins may take up more room, but most rows must be left to learn from.
  const mostHeld = Math.max(size, rows.length / MOST_FOLDS);
  for (let first = 0; first < chosen.length; first += size) {
    const held = new Set<number>();
    const validation: number[] = [];
    for (let place = first; place < first + size; place++) {
      if (held.size >= mostHeld && validation.length >= WANTED_ROWS / 2) break;
      const group = [chosen[place], ...(twins[place] ?? [])];
      if (held.size + group.length > rows.length / 2) continue;
      validation.push(chosen[place]);
      for (const row of group) held.add(row);
    }
    const isHeld = new Uint8Array(source.labelStarts.length);
    for (const row of held) isHeld[row] = 1;
    yield;
    if (validation.length === 0) continue;
    folds.push({
      training: { source, rows: shuffled.filter((row) => !isHeld[row]) },
      heldOut: { source, rows: Uint32Array.from(held) },
      validation: { source, rows: Uint32Array.from(validation) },
    });
  }
  return folds;
}

/**
 * The fold's validation rows as new rows would be read: without the features that only held-out rows have, which a
 * model of the training rows would not know.
 * @param featureRows - how many of all rows have each feature
 */
export function asNewRows(
  { heldOut, validation }: Fold,
  featureRows: Uint32Array,
  { featureStarts, featureIds }: EncodedFeatures,
): Selection {
  const trainingRows = Int32Array.from(featureRows, (rows) => rows || -1);
  for (const row of heldOut.rows)
    for (const id of featureIds.subarray(featureStarts[row], featureStarts[row + 1])) trainingRows[id]--;
  const loadFeatures: RowSource['loadFeatures'] = (lists, chosen) => {
    validation.source.loadFeatures(lists, chosen);
    const rows = Array.from(chosen, (_, place) => ({
      ids: lists.idsOf(place).slice(),
      values: lists.valuesOf(place).slice(),
    }));
    lists.reset(rows.length, lists.entries);
    rows.forEach(({ ids, values }, place) => {
      let [all, known] = [0, 0];
      for (let at = 0; at < ids.length; at++) {
        all += values[at] ** 2;
        if (trainingRows[ids[at]] !== 0) known += values[at] ** 2;
      }
      lists.addRow(0, ids.length);
      for (let at = 0; at < ids.length; at++)
        if (trainingRows[ids[at]] !== 0) lists.append(place, ids[at], values[at] * Math.sqrt(all / known || 1));
    });
  };
  return { source: { ...validation.source, loadFeatures }, rows: validation.rows };
}
