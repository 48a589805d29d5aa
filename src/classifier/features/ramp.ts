// Defaults change gradually with the data's size, so that one more row or label never changes a model much.

/** A setting goes from one value to another between these two sizes. Before format version 3 it jumped at `step`. */
export interface Ramp {
  from: number;
  to: number;
  step: number;
}

/** How far along a ramp a size is, from 0 to 1. */
export type Progress = (size: number, ramp: Ramp) => number;

export const gradually: Progress = (size, { from, to }) =>
  Math.max(0, Math.min(1, Math.log(size / from) / Math.log(to / from)));

/** For a run that resumes a checkpoint of version 1 or 2, whose arrays must fit. */
export const atOnce: Progress = (size, { step }) => Number(size >= step);

/** For counts and widths: equal steps of `share` change the result by equal factors. */
export const scaleBetween = (first: number, last: number, share: number): number =>
  Math.round(first * (last / first) ** share);

/** For rates and shares, which may be 0. */
export const mixBetween = (first: number, last: number, share: number): number => (1 - share) * first + share * last;

/** Few rows take many epochs and gentle settings. Many rows take a narrow, quick network. */
export const MANY_ROWS: Ramp = { from: 15_000, to: 45_000, step: 30_000 };
