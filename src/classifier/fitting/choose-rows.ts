// Which of the given rows a run learns: one of each set of copies, and in an update only those that are new.
import { RowHashes, FINGERPRINTS, inputOf } from './twins/row-hashes.js';
import { type Dataset, partsOf } from '../../data/dataset.js';
import type { Model } from '../model/model.js';
import { type Steps, inRanges } from '../../runtime/steps.js';
import { distinctRows } from './twins/copies.js';
import { recall } from './update/remember.js';

/** What a run found out about rows that repeat. */
export interface RepeatReport {
  /** Rows with the input of an earlier row, and those of them whose labels differ from that row's. */
  copies: number;
  disagreeing: number;
  /** Whether inputs recur by nature, so that they were kept as observations of their own. */
  recurs: boolean;
  /** The share of the validation rows that had a near copy, which was held out with them. */
  nearCopyShare: number;
  /** In an update: the rows that the model had learnt already. */
  known: number;
}

export interface ChosenRows {
  /** The rows to learn. In an update, `known` has the others. */
  rows: Uint32Array;
  known: Uint32Array;
  /** By row number, with a mean of about 1. */
  weights?: Float32Array;
  repeats: RepeatReport;
  /** Absent where repeats were not looked for. */
  hashed?: { hashes: RowHashes; fingerprints: Float64Array };
  /** Whether the model to start from may have learnt some of `rows` all the same. */
  mayBeLearnt: boolean;
}

/** A start with this share of the new rows, or less, is too small to sway their validation. */
const NEGLIGIBLE_START = 0.1;

export function usableRows(dataset: Dataset): Uint32Array {
  const { labelStarts } = dataset.rows;
  const {
    given: { featureStarts },
    texts,
  } = partsOf(dataset);
  const rows = new Uint32Array(labelStarts.length - 1);
  let count = 0;
  for (let row = 0; row < rows.length; row++) {
    const hasFeatures =
      featureStarts[row + 1] > featureStarts[row] || (texts && texts.starts[row + 1] > texts.starts[row]);
    if (
      labelStarts[row + 1] > labelStarts[row] &&
      (hasFeatures || dataset.input === 'dense') &&
      dataset.weights?.[row] !== 0
    )
      rows[count++] = row;
  }
  return rows.subarray(0, count);
}

/** Takes the rows as they come, as Spark and the first releases do. */
export function allRows(rows: Uint32Array, given?: Float32Array): ChosenRows {
  const mean = given ? rows.reduce((sum, row) => sum + given[row], 0) / rows.length : 1;
  const repeats = { copies: 0, disagreeing: 0, recurs: false, nearCopyShare: 0, known: 0 };
  return {
    rows,
    known: new Uint32Array(0),
    weights: given?.map((weight) => weight / mean),
    repeats,
    mayBeLearnt: false,
  };
}

/** @param dataset - with all its labels, as the model to start from may have learnt it before some were removed. */
export function* chooseRows(dataset: Dataset, usable: Uint32Array, start?: Model): Steps<ChosenRows> {
  const hashes = yield* RowHashes.of(dataset);
  const fingerprints = yield* hashes.fingerprintsOf(usable);
  const { rows: distinct, weights, ...found } = yield* distinctRows(usable, fingerprints, dataset);
  const { memory } = start ?? {};
  const recurs = found.recurs || memory?.recurs === true;
  const isKnown = new Uint8Array(fingerprints.length);
  let known = 0;
  // Where inputs recur, a row that comes again may well be a new observation.
  if (memory && !recurs) {
    yield* inRanges(usable.length, (first, end) => {
      for (const row of usable.subarray(first, end))
        known += isKnown[row] = Number(recall(memory, fingerprints[row]) === 'learnt');
    });
  }
  const rows = known > 0 ? distinct.filter((row) => !isKnown[row]) : distinct;
  const isSure = memory && !memory.isPartial && !recurs && (known === 0 || memory.limit === FINGERPRINTS);
  return {
    rows,
    known: distinct.filter((row) => isKnown[row]),
    weights,
    repeats: { ...found, recurs, nearCopyShare: 0, known },
    hashed: { hashes, fingerprints },
    mayBeLearnt: start !== undefined && !isSure && start.training.rows > NEGLIGIBLE_START * rows.length,
  };
}

/** The share of some validation rows whose input is that of a training row, of this run or of its start. */
export function* copiedShare(validation: Dataset, rows: Uint32Array, chosen: ChosenRows, start?: Model): Steps<number> {
  if (!chosen.hashed || chosen.repeats.recurs) return 0;
  const own = yield* (yield* RowHashes.of(validation)).fingerprintsOf(rows);
  const unmet = new Set(Array.from(rows, (row) => inputOf(own[row])));
  const { fingerprints } = chosen.hashed;
  yield* inRanges(chosen.rows.length, (first, end) => {
    for (const row of chosen.rows.subarray(first, end)) unmet.delete(inputOf(fingerprints[row]));
  });
  const isLearnt = (row: number): boolean =>
    start?.memory !== undefined && ['learnt', 'relabelled'].includes(recall(start.memory, own[row]));
  return rows.filter((row) => !unmet.has(inputOf(own[row])) || isLearnt(row)).length / rows.length;
}

/** Says so if enough rows are copies to make figures on them look better than they are. */
export function warnOfCopies(share: number, what: string, onWarning?: (message: string) => void): void {
  if (share < 0.02) return;
  onWarning?.(
    `${Math.round(100 * share)}% of the ${what} rows are copies of training rows, so figures on them are too good: use rows that the model has not learnt`,
  );
}
