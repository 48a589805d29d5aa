// Learns "none of these" from rows without labels.
import { partsOf, type Dataset } from '../../../data/dataset.js';
import { deriveSeed, Random } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';
import { batchesOf, firstIds, type Selection } from '../../../weights/row-source.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import type { Predictor } from '../../model/predictor.js';
import { GateExamples, gateLogOdds, gateTermsOf } from '../../model/evidence/none-gate.js';
import { forEachShortlist, type RowsWithContent } from './fit-rescorers.js';
import { linearModel } from '../../model/logistic.js';
import { Examples, fitLinear } from './logistic-fit.js';
import { GATE_TERMS, type Gate } from '../../model/rescoring.js';
import type { RowContent } from '../../model/evidence/row-content.js';
import { FeatureKind, featureKindOf } from '../../../data/feature-keys.js';

export interface GateRows {
  labelled: RowsWithContent;
  /** Rows of `labelled.source`. */
  unlabelled: Uint32Array;
  /** Labelled rows that the network has not seen. */
  heldOut?: RowsWithContent;
  /** A sample of the labelled rows that the model learnt before, and how many those were. */
  remembered?: Selection & { standsFor: number };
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
  { source, rows, contentOf }: Selection & { contentOf(row: number, ids: Uint32Array): RowContent },
  isLabelled: boolean,
): Steps {
  for (const batch of batchesOf(rows, 32)) {
    source.loadFeatures(features, batch);
    batch.forEach((row, place) =>
      examples.add(
        {
          ids: features.idsOf(place),
          values: features.valuesOf(place),
          content: contentOf(row, features.idsOf(place)),
        },
        isLabelled,
      ),
    );
    yield;
  }
}

/** A remembered row has no text, but each of its words is one of its features. */
function contentOfFeatures({ ids: known }: FeatureEncoder, ids: Uint32Array): RowContent {
  const isNgram = (key: number): boolean =>
    [FeatureKind.wordNgram, FeatureKind.charNgram].some((kind) => featureKindOf(key) === kind);
  return { keys: Array.from(ids, (id) => known.keyOf(id)).filter((key) => !isNgram(key)), words: [] };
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
  const readsKeys = earlier?.readsKeys ?? true;
  const examples = new GateExamples(encoder, readsKeys);
  yield* addRows(examples, predictor, sample(random.shuffle(labelled.rows.slice())), true);
  // Without the earlier rows, a few labelled ones would teach that everything else has no label.
  const remembered = readsKeys && unlabelled.length > 0 ? rows.remembered : undefined;
  const replayed = remembered?.rows.subarray(0, MOST_ROWS);
  if (remembered) {
    const contentOf = (_: number, ids: Uint32Array): RowContent => contentOfFeatures(encoder, ids);
    yield* addRows(examples, predictor, { source: remembered.source, rows: replayed!, contentOf }, true);
  }
  const [meant, shown] = [remembered?.standsFor, replayed?.length].map((count = 0) => count + labelled.rows.length);
  // The held-out rows of the two kinds are in the proportion of the training rows.
  const share = heldOut && !earlier ? Math.min(HELD_OUT_SHARE, heldOut.rows.length / meant) : 0;
  const held = share * unlabelled.length >= LEAST_HELD_OUT ? Math.round(share * unlabelled.length) : 0;
  yield* addRows(examples, predictor, sample(unlabelled.subarray(held)), false);
  let calibration = earlier?.calibration ?? linearModel(GATE_TERMS, { 0: 1 }, Math.log(meant / shown || 1));
  if (heldOut && held > 0) {
    const weights = yield* examples.train(seed);
    const scored = new Examples(GATE_TERMS);
    const withLabels = { ...heldOut, rows: heldOut.rows.subarray(0, Math.round(share * meant)) };
    const without = sample(unlabelled.subarray(0, held));
    for (const part of [withLabels, without]) {
      yield* forEachShortlist(predictor, part, 1, (shortlist) => {
        scored.add(
          gateTermsOf(gateLogOdds({ weights, readsKeys }, encoder, shortlist), shortlist.best[0]),
          Number(part === withLabels),
        );
      });
    }
    calibration = yield* fitLinear(scored, calibration);
    yield* addRows(examples, predictor, without, false);
  }
  return { weights: yield* examples.train(seed, earlier?.weights), readsKeys, calibration };
}
