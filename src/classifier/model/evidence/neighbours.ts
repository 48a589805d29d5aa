import { solve } from '../../../retrieval/ranking/least-squares.js';
import type { Steps } from '../../../runtime/steps.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import { MOST_ENTRIES_PER_ROW, strongestPlaces, type StoredRows } from './stored-rows.js';
import { takeVector, VectorSearch, vectorWidthOf } from './stored-vectors.js';

/** What the nearest training rows say of one label. */
export interface Votes {
  /** Its share of votes that fall slowly, and steeply, with a row's cosine. */
  broad: number;
  sharp: number;
  /** The cosine of its nearest row. */
  nearest: number;
  /** What a ridge regression on the neighbours gives it. Unlike votes, this counts rows that are alike only once. */
  regressed: number;
}

export interface Neighbourhood {
  votes: Map<number, Votes>;
  nearest: number;
  farthest: number;
}

const NEIGHBOURS = 40;
/** The neighbours in the regression, whose time is quadratic in this. */
const REGRESSED = 20;
/** This many rows get their exact cosine. */
const EXACT_CANDIDATES = 2 * NEIGHBOURS;
/** A query reads the posting lists of its rarest, heaviest features first, up to this many entries. */
const MOST_POSTINGS = 16_000;
const RIDGE = 0.5;
const VECTORS_PER_STEP = 1024;
const ENTRIES_PER_STEP = 1 << 18;

function sharesOf(values: number[]): number[] {
  const total = values.reduce((sum, value) => sum + value, 0);
  return values.map((value) => value / total);
}

/** Finds a row's nearest stored rows by cosine, through an inverted index and a scan of any vectors. */
export class Neighbours {
  private readonly postingStarts: Uint32Array;
  /** row × 256 + 255 × value */
  private readonly postings: Uint32Array;
  /** For each of the model's features, the stored rows' id of it, or −1. */
  private readonly featureOf: Int32Array;
  private readonly sums: Float32Array;
  private readonly met = new Uint32Array(MOST_POSTINGS + 1);
  private readonly metSums = new Float32Array(MOST_POSTINGS);
  /** One row's values by feature, and otherwise 0. */
  private readonly denseRow: Float32Array;
  private readonly vectors?: VectorSearch;
  /** The part of a cosine that is the vector's. */
  private readonly vectorPart: number;

  private constructor(
    private readonly rows: StoredRows,
    private readonly encoder: FeatureEncoder,
  ) {
    this.vectors = rows.vectors && new VectorSearch(rows.vectors, vectorWidthOf(encoder));
    this.vectorPart = (encoder.settings.mix?.shares.vector ?? 0) ** 2;
    this.postingStarts = new Uint32Array(rows.keys.length + 2);
    this.postings = new Uint32Array(rows.entries.length);
    this.featureOf = new Int32Array(encoder.count).fill(-1);
    this.sums = new Float32Array(rows.starts.length);
    this.denseRow = new Float32Array(rows.keys.length);
  }

  static *of(rows: StoredRows, encoder: FeatureEncoder): Steps<Neighbours> {
    const neighbours = new Neighbours(rows, encoder);
    const { postingStarts, postings, featureOf } = neighbours;
    const { keys, starts, entries } = rows;
    for (let at = 0; at < entries.length; at++) {
      postingStarts[(entries[at] >>> 8) + 2]++;
      if (at % ENTRIES_PER_STEP === 0) yield;
    }
    for (let feature = 0; feature < keys.length; feature++) {
      const id = encoder.ids.get(keys[feature]);
      if (id >= 0) featureOf[id] = feature;
      postingStarts[feature + 2] += postingStarts[feature + 1];
      if (feature % (ENTRIES_PER_STEP / 4) === 0) yield;
    }
    for (let at = 0, row = 0; at < entries.length; at++) {
      while (at >= starts[row + 1]) row++;
      postings[postingStarts[(entries[at] >>> 8) + 1]++] = 256 * row + (entries[at] & 255);
      if (at % ENTRIES_PER_STEP === 0) yield;
    }
    const { vectors } = neighbours;
    for (let row = 0; vectors && row < vectors.queryRow; row++) {
      vectors.sign(row);
      if (row % VECTORS_PER_STEP === 0) yield;
    }
    return neighbours;
  }

  /** Takes a row as the model's input. */
  around(ids: Uint32Array, input: Float32Array): Neighbourhood {
    const {
      denseRow,
      featureOf,
      vectors,
      rows: { labelStarts, labels },
    } = this;
    const values = vectors ? takeVector(this.encoder, ids, input, vectors.query) : input;
    vectors?.sign(vectors.queryRow);
    // The stored rows have length 1 without their vectors.
    const scale = 1 / Math.sqrt(1 - this.vectorPart);
    const places = strongestPlaces(values, 2 * MOST_ENTRIES_PER_ROW).filter((at) => featureOf[ids[at]] >= 0);
    const features = places.map((at) => featureOf[ids[at]]);
    places.forEach((at, place) => {
      denseRow[features[place]] = scale * values[at];
    });
    const bySparse = this.candidatesFor(features);
    const rows = vectors ? [...new Set([...bySparse, ...strongestPlaces(vectors.scan(), EXACT_CANDIDATES)])] : bySparse;
    const candidates = rows.map((row) => ({ row, cosine: this.cosineWith(row, vectors?.queryRow) }));
    for (const feature of features) denseRow[feature] = 0;
    const nearest = candidates
      .filter(({ cosine }) => cosine > 0)
      .sort((a, b) => b.cosine - a.cosine)
      .slice(0, NEIGHBOURS);

    const votes = new Map<number, Votes>();
    const coefficients = this.regress(nearest.slice(0, REGRESSED));
    const [broad, sharp] = [2, 8].map((power) => sharesOf(nearest.map(({ cosine }) => cosine ** power)));
    nearest.forEach(({ row, cosine }, place) => {
      for (let at = labelStarts[row]; at < labelStarts[row + 1]; at++) {
        let own = votes.get(labels[at]);
        if (!own) votes.set(labels[at], (own = { broad: 0, sharp: 0, nearest: cosine, regressed: 0 }));
        own.broad += broad[place];
        own.sharp += sharp[place];
        own.regressed += place < REGRESSED ? coefficients[place] : 0;
      }
    });
    return { votes, nearest: nearest[0]?.cosine ?? 0, farthest: nearest.at(-1)?.cosine ?? 0 };
  }

  private candidatesFor(features: number[]): number[] {
    const { postingStarts, postings, sums, met, denseRow } = this;
    const rowsWith = (feature: number): number => postingStarts[feature + 1] - postingStarts[feature];
    let budget = MOST_POSTINGS;
    let count = 0;
    // Sort key and feature in one number: a typed array sorts far faster without a comparison function.
    const order = Float64Array.from(
      features,
      (feature) => Math.min(2 ** 28, Math.round(rowsWith(feature) / denseRow[feature])) * 2 ** 24 + feature,
    ).sort();
    for (let rank = 0; rank < order.length && budget > 0; rank++) {
      const feature = order[rank] % 2 ** 24;
      const value = denseRow[feature] / 255;
      const taken = Math.min(budget, rowsWith(feature));
      for (let at = postingStarts[feature], end = at + taken; at < end; at++) {
        const row = postings[at] >>> 8;
        met[count] = row;
        count += Number(sums[row] === 0);
        sums[row] += value * (postings[at] & 255) + 1e-9;
      }
      budget -= taken;
    }
    const { metSums } = this;
    for (let at = 0; at < count; at++) {
      metSums[at] = sums[met[at]];
      sums[met[at]] = 0;
    }
    return strongestPlaces(metSums.subarray(0, count), EXACT_CANDIDATES).map((at) => met[at]);
  }

  /** @param other - the row that is in `denseRow`. */
  private cosineWith(row: number, other = 0): number {
    const {
      denseRow,
      rows: { starts, entries },
    } = this;
    let sum = 0;
    for (let at = starts[row], end = starts[row + 1]; at < end; at++)
      sum += denseRow[entries[at] >>> 8] * (entries[at] & 255);
    return ((1 - this.vectorPart) * sum) / 255 + this.vectorPart * (this.vectors?.cosine(row, other) ?? 0);
  }

  /** The mixture of the neighbours that comes closest to the query. */
  private regress(nearest: { row: number; cosine: number }[]): Float64Array {
    const {
      denseRow,
      rows: { starts, entries },
    } = this;
    const size = nearest.length;
    const products = new Float64Array(size * size);
    nearest.forEach(({ row }, place) => {
      for (let at = starts[row]; at < starts[row + 1]; at++) denseRow[entries[at] >>> 8] = (entries[at] & 255) / 255;
      for (let other = 0; other <= place; other++)
        products[place * size + other] = products[other * size + place] = this.cosineWith(nearest[other].row, row);
      products[place * size + place] += RIDGE;
      for (let at = starts[row]; at < starts[row + 1]; at++) denseRow[entries[at] >>> 8] = 0;
    });
    return solve(
      products,
      Float64Array.from(nearest, ({ cosine }) => cosine),
    );
  }
}
