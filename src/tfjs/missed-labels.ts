// A tfjs layer never sees its labels. A label that the tables missed has probability 0, where a cross-entropy has no
// gradient, so it would never be learnt. In training, idle neurons therefore output a tiny probability. The loss then
// has a huge gradient at just the missed labels, which reveals them, and they join the update.
import type { RowList } from './layer-bridge.js';

/** Just above the 1e-7 at which the losses of tfjs clip. */
export const TINY_PROBABILITY = 2e-7;
/** A cross-entropy's gradient at a missed label is some 10⁶ times any other. Other losses never reach this. */
const LEAST_PULL = 1e-3;

/**
 * A row's gradient for its logits, with the labels that it missed.
 * @param own - the gradient for the active neurons' logits, had the others given 0.
 * @param probabilities - the active neurons' outputs.
 * @param wide - the gradient for all of the row's outputs.
 */
export function withMissedLabels(
  own: RowList,
  probabilities: Float32Array,
  wide: Float32Array,
  softmax: boolean,
): RowList {
  let strongest = 0;
  own.ids.forEach((id, place) => {
    strongest = Math.max(strongest, Math.abs(wide[id] * probabilities[place]));
  });
  const limit = (-LEAST_PULL * strongest) / TINY_PROBABILITY,
    missed: number[] = [];
  for (let id = 0; id < wide.length; id++) if (wide[id] < limit && !own.ids.includes(id)) missed.push(id);
  if (missed.length === 0) return own;
  const pulls = missed.map((id) => TINY_PROBABILITY * wide[id]),
    total = softmax ? pulls.reduce((sum, pull) => sum + pull) : 0;
  return {
    ids: Uint32Array.from([...own.ids, ...missed]),
    values: Float32Array.from([...own.values.map((value, place) => value - total * probabilities[place]), ...pulls]),
  };
}
