// Learns "none of these" from rows without labels.
import { partsOf, type Dataset } from '../../../data/dataset.js';
import { deriveSeed, Random } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';
import { batchesOf, firstIds } from '../../../weights/row-source.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import type { Predictor } from '../../model/predictor.js';
import { GateExamples, gateLogOdds, gateTermsOf } from '../../model/evidence/none-gate.js';
import { forEachShortlist, type RowsWithContent } from './fit-rescorers.js';
import { linearModel } from '../../model/logistic.js';
import { Examples, fitLinear } from './logistic-fit.js';
import { GATE_TERMS, type Gate } from '../../model/rescoring.js';

export interface GateRows {
  labelled: RowsWithContent;
  /** Rows of `labelled.source`. */
  unlabelled: Uint32Array;
  /** Labelled rows that the network has not seen. */
  heldOut?: RowsWithContent;
}

const MOST_ROWS = 100_000;
const HELD_OUT_SHARE = 0.15;
const LEAST_HELD_OUT = 10;

/** The rows that have no label, but have a feature or a word, and a weight above 0. */
export function unlabelledRows(dataset: Dataset): Uint32Array {
  const { labelStarts } = dataset.rows;
  const {
    given: { featureStarts },
    texts,
  } = partsOf(dataset);
  const has = (starts: Uint32Array | undefined, row: number): boolean =>
    starts !== undefined && starts[row + 1] > starts[row];
  return firstIds(labelStarts.length - 1).filter(
    (row) =>
      !has(labelStarts, row) && dataset.weights?.[row] !== 0 && (has(featureStarts, row) || has(texts?.starts, row)),
  );
}

function* addRows(
  examples: GateExamples,
  { features }: Predictor,
  { source, rows, contentOf }: RowsWithContent,
  isLabelled: boolean,
): Steps {
  for (const batch of batchesOf(rows, 32)) {
    source.loadFeatures(features, batch);
    batch.forEach((row, place) =>
      examples.add(
        { ids: features.idsOf(place), values: features.valuesOf(place), content: contentOf(row) },
        isLabelled,
      ),
    );
    yield;
  }
}

/** An `earlier` gate is trained on, so that it lets the new rows' subjects pass, and keeps its calibration. */
export function* fitGate(
  encoder: FeatureEncoder,
  predictor: Predictor,
  rows: GateRows,
  seed: number,
  earlier?: Gate,
): Steps<Gate> {
  const { labelled, heldOut } = rows;
  const random = new Random(deriveSeed(seed, 32));
  const unlabelled = random.shuffle(rows.unlabelled.slice());
  const sample = (all: Uint32Array): RowsWithContent => ({ ...labelled, rows: all.subarray(0, MOST_ROWS) });
  const examples = new GateExamples(encoder);
  yield* addRows(examples, predictor, sample(random.shuffle(labelled.rows.slice())), true);
  // The held-out rows of the two kinds are in the proportion of the training rows.
  const share = heldOut && !earlier ? Math.min(HELD_OUT_SHARE, heldOut.rows.length / labelled.rows.length) : 0;
  const held = share * unlabelled.length >= LEAST_HELD_OUT ? Math.round(share * unlabelled.length) : 0;
  yield* addRows(examples, predictor, sample(unlabelled.subarray(held)), false);
  let calibration = earlier?.calibration ?? linearModel(GATE_TERMS, { 0: 1 });
  if (heldOut && held > 0) {
    const weights = yield* examples.train(seed);
    const scored = new Examples(GATE_TERMS);
    const withLabels = { ...heldOut, rows: heldOut.rows.subarray(0, Math.round(share * labelled.rows.length)) };
    const without = sample(unlabelled.subarray(0, held));
    for (const part of [withLabels, without]) {
      yield* forEachShortlist(predictor, part, 1, (shortlist) => {
        scored.add(
          gateTermsOf(gateLogOdds(weights, encoder, shortlist), shortlist.best[0]),
          Number(part === withLabels),
        );
      });
    }
    calibration = yield* fitLinear(scored, calibration);
    yield* addRows(examples, predictor, without, false);
  }
  return { weights: yield* examples.train(seed, earlier?.weights), calibration };
}
