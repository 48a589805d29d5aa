import { bytesOf } from '../../runtime/byte-source.js';
import { checksum } from '../../runtime/checksum.js';
import type { Matrix } from '../../weights/matrix.js';
import type { SampleQueries } from '../ranking/sample-queries.js';

/** A layer's sample inputs in its heap, in three parts that share none, given three samples. */
export interface SampleParts {
  /** How many different samples there were. */
  distinct: number;
  /** For the planes. */
  fitting: SampleQueries;
  /** For the plan. Samples that the planes were fitted to would be too easy. */
  tuning: SampleQueries;
  /** For the recall that is reported. */
  heldOut: SampleQueries;
}

const MOST_ROWS = { fitting: 3072, tuning: 512, heldOut: 560 };
/** Neighbours in a recording are alike, so a part takes whole runs of them: one from each of so many stretches. */
const STRETCHES = 12;

/** A sample that came twice could be both tuned on and held out. */
function distinctRows(samples: ArrayLike<number>, width: number): number[] {
  const vector = new Float32Array(width);
  const firstRows = new Map<string, number>();
  for (let row = 0; row < samples.length / width; row++) {
    for (let place = 0; place < width; place++) vector[place] = samples[row * width + place];
    const key = checksum(bytesOf(vector));
    if (!firstRows.has(key)) firstRows.set(key, row);
  }
  return [...firstRows.values()];
}

function thinned(rows: number[], most: number): number[] {
  return rows.length <= most
    ? rows
    : Array.from({ length: most }, (_, at) => rows[Math.floor((at * rows.length) / most)]);
}

/** `samples` lie end to end. */
export function splitSamples({ workspace, width, stride }: Matrix, samples: ArrayLike<number>): SampleParts {
  const rows = distinctRows(samples, width);
  const stretches = Math.min(STRETCHES, Math.ceil(rows.length / 128));
  const share = rows.length > 3 * MOST_ROWS.heldOut ? Math.max(0.2, MOST_ROWS.heldOut / rows.length) : 1 / 3;

  function load(from: number, to: number, most: number): SampleQueries {
    const placeInStretch = (at: number): number => ((at * stretches) % rows.length) / rows.length;
    const chosen = thinned(
      rows.filter((_, at) => placeInStretch(at) >= from && placeInStretch(at) < to),
      most,
    );
    const { view, pointer } = workspace.heap.allocate(Float32Array, chosen.length * stride);
    chosen.forEach((row, at) => {
      for (let place = 0; place < width; place++) view[at * stride + place] = samples[row * width + place];
    });
    return { vectors: pointer, rows: chosen.length };
  }

  const heldOut = load(0, share, MOST_ROWS.heldOut);
  const tuning = load(share, 2 * share, MOST_ROWS.tuning);
  const fitting = load(2 * share, 1, MOST_ROWS.fitting);
  return { distinct: rows.length, heldOut, tuning, fitting: fitting.rows > 0 ? fitting : heldOut };
}
