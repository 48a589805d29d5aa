import { Ranker } from '../../retrieval/ranking/ranker.js';
import type { Matrix } from '../../weights/matrix.js';
import { labelsOf, logRowsOf, type Selection } from '../../weights/row-source.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import type { Model } from '../model/model.js';
import { finish, type Steps } from '../../runtime/steps.js';
import { type Derivatives, minimise } from '../fitting/calibration/newton.js';

const MOST_LISTED = 32;
/** Targets blend the rows' true labels, which are noisy, with the float model's softmax, which is steady. */
const SHARE_OF_LABELS = 0.5;
const NEWTON_STEPS = 3;
/** Holds the gains near 1, 1 and 0 where the rows say little. */
const RIDGE = 2;

/** What the neurons' centred outputs and the links' boosts are multiplied by, and the weight of ln(a label's rows). */
export type Gains = [neurons: number, links: number, frequency: number];
const NO_GAINS: Gains = [1, 1, 0];

/** The float model's best labels for some rows. A smaller model is scored by how it ranks them. */
export class Shortlists {
  readonly rows: number;
  /** Labels per row. */
  readonly length: number;
  readonly labels: Uint32Array;
  /** The float model's softmax over each list. */
  readonly shares: Float32Array;
  /** The shares, blended with the rows' labels. */
  readonly targets: Float32Array;
  private readonly logRows: Float32Array;
  private readonly offsets: Float32Array;
  private readonly byLabel: Float32Array;

  constructor(
    model: Model<Matrix>,
    { source, rows }: Selection,
    features: SparseBatch,
    vectors: number,
    meanOutputs: Float32Array,
  ) {
    const { workspace, output, retrieval, links, labelCounts } = model;
    const length = (this.length = Math.min(MOST_LISTED, output.count));
    const ranker = new Ranker(workspace, output, retrieval.plan, retrieval.frame);
    const best = ranker.rank(vectors, rows.length, length, links?.follow(features));
    this.rows = rows.length;
    this.labels = new Uint32Array(rows.length * length);
    this.shares = new Float32Array(this.labels.length);
    this.targets = new Float32Array(this.labels.length);
    rows.forEach((row, place) => {
      const powers = best.valuesOf(place).map((score, _, [most]) => Math.exp(score - most));
      const total = powers.reduce((sum, power) => sum + power);
      const shares = powers.map((power) => power / total);
      const truth = labelsOf(source, row);
      const hits = Float32Array.from(best.idsOf(place), (label) => Number(truth.includes(label)));
      const hitCount = hits.reduce((sum, hit) => sum + hit);
      this.labels.set(best.idsOf(place), place * length);
      this.shares.set(shares, place * length);
      this.targets.set(
        shares.map((share, at) => (hitCount ? share + SHARE_OF_LABELS * (hits[at] / hitCount - share) : share)),
        place * length,
      );
    });
    ranker.free();
    this.logRows = Float32Array.from(this.labels).map((label) => logRowsOf(labelCounts[label]));
    this.offsets = Float32Array.from(this.labels).map((label) => meanOutputs[label]);
    this.byLabel = new Float32Array(output.count);
  }

  /** Lists these labels, or other `ids` in their places, with values of 0. */
  fill(lists: SparseBatch, ids = this.labels): void {
    lists.reset(this.rows, ids.length);
    for (let row = 0; row < this.rows; row++) lists.addRow(this.length);
    lists.ids.view.set(ids);
    lists.values.view.fill(0);
  }

  /** The boost of each listed label. */
  pick(boosts?: SparseBatch): Float32Array {
    const { labels, length, byLabel } = this;
    const picked = new Float32Array(labels.length);
    for (let row = 0; boosts && row < this.rows; row++) {
      const ids = boosts.idsOf(row);
      const values = boosts.valuesOf(row);
      for (let at = row * length; at < (row + 1) * length; at++) byLabel[labels[at]] = 0;
      for (let at = 0; at < ids.length; at++) byLabel[ids[at]] = values[at];
      for (let at = row * length; at < (row + 1) * length; at++) picked[at] = byLabel[labels[at]];
    }
    return picked;
  }

  /** The gains under which the softmax comes closest to `targets`, and its mean cross-entropy there. */
  fit(outputs: Float32Array, boosts: Float32Array, targets: Float32Array): { gains: Gains; loss: number } {
    const derivativesAt = (gains: Float64Array): Steps<Derivatives> =>
      this.derivativesAt(gains, outputs, boosts, targets);
    const { weights, loss } = finish(
      minimise({ start: Float64Array.from(NO_GAINS), derivativesAt, rounds: NEWTON_STEPS }),
    );
    return { gains: [...weights] as Gains, loss };
  }

  private *derivativesAt(
    gains: Float64Array,
    outputs: Float32Array,
    boosts: Float32Array,
    targets: Float32Array,
  ): Steps<Derivatives> {
    yield;
    const { length, offsets, logRows } = this;
    const [gainA, gainB, gainC] = gains;
    const powers = new Float64Array(length);
    const gradient = Float64Array.from(gains, (gain, term) => RIDGE * (gain - NO_GAINS[term]));
    let loss = 0,
      aa = RIDGE,
      ab = 0,
      ac = 0,
      bb = RIDGE,
      bc = 0,
      cc = RIDGE;
    for (let first = 0; first < targets.length; first += length) {
      let most = -Infinity,
        total = 0,
        meanA = 0,
        meanB = 0,
        meanC = 0;
      for (let place = 0, at = first; place < length; place++, at++) {
        powers[place] = offsets[at] + gainA * outputs[at] + gainB * boosts[at] + gainC * logRows[at];
        most = Math.max(most, powers[place]);
        loss -= targets[at] * powers[place];
      }
      for (let place = 0, at = first; place < length; place++, at++) {
        const power = (powers[place] = Math.exp(powers[place] - most));
        total += power;
        meanA += power * outputs[at];
        meanB += power * boosts[at];
        meanC += power * logRows[at];
      }
      loss += most + Math.log(total);
      for (let place = 0, at = first; place < length; place++, at++) {
        const share = powers[place] / total;
        const a = outputs[at] - meanA / total,
          b = boosts[at] - meanB / total,
          c = logRows[at] - meanC / total;
        gradient[0] -= targets[at] * a;
        gradient[1] -= targets[at] * b;
        gradient[2] -= targets[at] * c;
        aa += share * a * a;
        ab += share * a * b;
        ac += share * a * c;
        bb += share * b * b;
        bc += share * b * c;
        cc += share * c * c;
      }
    }
    // A gain of 0 or less would turn the ranking over.
    if (gainA <= 0 || gainB <= 0) loss = Infinity;
    return { loss: loss / this.rows, gradient, hessian: Float64Array.of(aa, ab, ac, ab, bb, bc, ac, bc, cc) };
  }
}
