import { OptionError } from '../runtime/errors.js';

/** The neurons that `active` stands for: below 1 it is a share of `units`, and from 1 up a count. */
export function activeCount(active: number, units: number): number {
  if (typeof active === 'number' && active > 0 && active < 1) return Math.max(1, Math.round(active * units));
  if (Number.isInteger(active) && active >= 1 && active <= units) return active;
  throw new OptionError(
    `active must be a fraction between 0 and 1, or a whole number from 1 to ${units}, got ${JSON.stringify(active)}`,
  );
}

/** `active: 1` is one neuron in most layers, and all of them in `lshFeedForward`. Either may come as a surprise. */
export function warnOfOneActive(owner: string, active: number | undefined, units: number, meansAll = false): void {
  if (active !== 1 || units === 1) return;
  console.warn(
    `lshnet: in ${owner}, active: 1 means ${meansAll ? `all ${units} neurons` : `one neuron of ${units}`}. ` +
      `To be clear, write active: ${units} for all, or active: 1 / ${units} for one.`,
  );
}

/** How many neurons a softmax layer computes by default. In a narrow layer, sampling would save no time. */
export function defaultSoftmaxActive(units: number): number {
  return units <= 1000 ? units : 256;
}
