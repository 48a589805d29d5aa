// What each kind of column tells about the labels. Each sampled row is left out in turn, and the others vote on its
// labels by their cosine in that kind alone.
import { Random } from '../../runtime/random.js';
import type { Steps } from '../../runtime/steps.js';
import type { PackedLabels } from '../../weights/packed-rows.js';
import { labelsOf } from '../../weights/row-source.js';
import type { EncodedFeatures } from './encoded-rows.js';
import { COLUMN_KINDS, type ColumnKind, type Mix } from './mix.js';

const QUERIES = 400;
const VOTERS = 1000;
/** With fewer queries than this, the kinds get equal shares. */
const LEAST_QUERIES = 50;
/** A voter counts exp(sharpness × cosine). Each kind is measured at the sharpness that suits it best. */
const SHARPNESSES = [0.5, 1.5, 4, 10, 25];
/** The part of the vote that is spread evenly, which bounds what one unlucky row can cost. */
const SMOOTHING = 0.02;
/** A kind tells nothing unless its gain is this many standard errors. */
const LEAST_STANDARD_ERRORS = 3;

/** A text's many rare features are learnt from their first rows, and leave other kinds little to explain. */
const FACTORS: Record<ColumnKind, number> = { text: 1, categories: 2, numbers: 2, vector: 4 };

/** Random rows, each with another that has its rarest label. Among many labels, random rows alone would share none. */
function sampleInPairs(labels: PackedLabels, rows: Uint32Array): number[] {
  const counts: number[] = [];
  for (const label of labels.labelIds) counts[label] = (counts[label] ?? 0) + 1;
  const waiting = new Map<number, number>();
  const sample: number[] = [];
  for (const row of new Random(1).shuffle(rows.slice())) {
    let rarest = -1;
    for (const label of labelsOf(labels, row))
      if (counts[label] > 1 && (rarest < 0 || counts[label] < counts[rarest])) rarest = label;
    const partner = waiting.get(rarest);
    if (partner === undefined) waiting.set(rarest, row);
    else if (rarest >= 0 && waiting.delete(rarest) && sample.push(partner, row) >= VOTERS) break;
  }
  return sample;
}

/** Finds one row's cosine with others, in each kind. Every kind of the rows has about length 1. */
class Cosines {
  /** For each kind, the cosine with each voter. */
  readonly byKind: Float32Array[];
  private readonly query: Float32Array;
  private readonly voters: { ids: Uint32Array; values: Float32Array }[];

  constructor(
    { featureStarts: starts, featureIds, featureValues }: EncodedFeatures,
    private readonly kinds: Uint8Array,
    rows: number[],
  ) {
    this.voters = rows.map((row) => ({
      ids: featureIds.subarray(starts[row], starts[row + 1]),
      values: featureValues.subarray(starts[row], starts[row + 1]),
    }));
    this.byKind = COLUMN_KINDS.map(() => new Float32Array(rows.length));
    this.query = new Float32Array(kinds.length);
  }

  /** @param voter - the one to compare the others with. */
  load(voter: number): void {
    const { query, kinds, byKind, voters } = this;
    const own = voters[voter];
    own.ids.forEach((id, at) => (query[id] = own.values[at]));
    for (const cosines of byKind) cosines.fill(0);
    voters.forEach(({ ids, values }, place) => {
      // A row's entries come in long runs of one kind.
      for (let at = 0, end = ids.length; at < end;) {
        const kind = kinds[ids[at]];
        let sum = 0;
        for (; at < end && kinds[ids[at]] === kind; at++) sum += query[ids[at]] * values[at];
        byKind[kind][place] += sum;
      }
    });
    for (const id of own.ids) query[id] = 0;
  }
}

/** ln of how much more of the vote goes to the right voters than if all counted alike. */
function gainOf(cosines: Float32Array, sharpness: number, right: number[], wrong: number[]): number {
  const voteOf = (places: number[]): number => {
    let sum = 0;
    for (const place of places) sum += cosines[place] === 0 ? 1 : Math.exp(sharpness * cosines[place]);
    return sum;
  };
  const rightVote = voteOf(right);
  const evenShare = right.length / (right.length + wrong.length);
  return Math.log(SMOOTHING + ((1 - SMOOTHING) * rightVote) / (rightVote + voteOf(wrong)) / evenShare);
}

/** The mean of the gains, or 0 if it may be chance. */
function provenGainOf(gains: number[]): number {
  const mean = gains.reduce((sum, gain) => sum + gain, 0) / gains.length;
  const variance = gains.reduce((sum, gain) => sum + (gain - mean) ** 2, 0) / gains.length;
  return mean > LEAST_STANDARD_ERRORS * Math.sqrt(variance / gains.length) ? mean : 0;
}

/** For each kind, in nats a row. Undefined where the rows are too few to tell. */
function* gainsOfKinds(
  encoded: EncodedFeatures,
  kinds: Uint8Array,
  labels: PackedLabels,
  rows: Uint32Array,
  present: number[],
): Steps<number[] | undefined> {
  const voters = sampleInPairs(labels, rows);
  const cosines = new Cosines(encoded, kinds, voters);
  const gains = present.map(() => SHARPNESSES.map((): number[] => []));
  const voterLabels = voters.map((voter) => labelsOf(labels, voter));
  const stride = voters.length > QUERIES ? 2 : 1;
  for (let query = 0; query < Math.min(voters.length, stride * QUERIES); query += stride) {
    cosines.load(query);
    // A copy of the row would make any kind look telling, even noise.
    const isCopy = (place: number): boolean =>
      present.every((kind) => Math.abs(cosines.byKind[kind][place] - cosines.byKind[kind][query]) < 1e-5);
    const own = new Set(voterLabels[query]);
    const right: number[] = [];
    const wrong: number[] = [];
    voterLabels.forEach((theirs, place) => {
      if (!isCopy(place)) (theirs.some((label) => own.has(label)) ? right : wrong).push(place);
    });
    if (right.length === 0) continue;
    present.forEach((kind, place) =>
      SHARPNESSES.forEach((sharpness, at) =>
        gains[place][at].push(gainOf(cosines.byKind[kind], sharpness, right, wrong)),
      ),
    );
    yield;
  }
  return gains[0][0].length < LEAST_QUERIES
    ? undefined
    : gains.map((bySharpness) => Math.max(...bySharpness.map(provenGainOf)));
}

/**
 * The share of each kind of a draft mix. Its square is in proportion to what the kind tells.
 * @param kinds - of each feature of `encoded`
 */
export function* measureShares(
  { shares }: Mix,
  encoded: EncodedFeatures,
  kinds: Uint8Array,
  labels: PackedLabels,
  rows: Uint32Array,
): Steps<Mix['shares']> {
  const present = [...COLUMN_KINDS.keys()].filter((kind) => shares[COLUMN_KINDS[kind]]);
  const measured = yield* gainsOfKinds(encoded, kinds, labels, rows, present);
  const told = measured?.some((gain) => gain > 0) ? measured : present.map(() => 1);
  const gains = told.map((gain, place) => FACTORS[COLUMN_KINDS[present[place]]] * gain);
  const total = gains.reduce((sum, gain) => sum + gain, 0);
  return Object.fromEntries(
    present.map((kind, place) => [COLUMN_KINDS[kind], Math.fround(Math.sqrt(gains[place] / total))]),
  );
}
