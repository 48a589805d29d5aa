import { OptionError } from '../../runtime/errors.js';
import type { Block, Heap } from '../../runtime/heap.js';
import { Random } from '../../runtime/random.js';

/** Chances in proportion to the weights that add up to `count`, except that none passes 1. */
function inclusionChances(weights: Float64Array, count: number): Float64Array {
  for (let scale = 0, certain = -1; ;) {
    let capped = 0,
      rest = 0;
    for (const weight of weights) {
      if (weight * scale >= 1) capped++;
      else rest += weight;
    }
    if (capped === certain || capped >= count || rest === 0)
      return weights.map((weight) => Math.min(1, weight * scale));
    certain = capped;
    scale = (count - capped) / rest;
  }
}

/** The last place, from `place` on, whose running sum is at most `point`. */
function placeUnder(cumulative: Float64Array, point: number, place: number): number {
  while (place + 2 < cumulative.length && cumulative[place + 1] <= point) place++;
  return place;
}

/** A lookup table that lets each draw start its search near the right place. */
function searchStarts(cumulative: Float64Array, slots: number, cells: number): Uint32Array {
  const starts = new Uint32Array(cells * slots);
  for (let slot = 0, place = 0; slot < slots; slot++) {
    for (let cell = 0; cell < cells; cell++) {
      place = placeUnder(cumulative, slot + cell / cells, place);
      starts[cell * slots + slot] = place;
    }
  }
  return starts;
}

/**
 * The random neurons that a batch shares, so that scoring them is one matrix product that stays in the cache.
 * They are drawn without repeats; adding −ln(chance) to their logits makes their sum stand for the whole layer's.
 */
export class Tail {
  count = 0;
  readonly ids: Block<Uint32Array>;
  readonly corrections: Block<Float32Array>;
  /** For each neuron, 1 + its place in the tail, or 0. */
  readonly slots: Block<Uint32Array>;
  /** The neurons in a random order, and the running sum of their chances. */
  private readonly order: Uint32Array;
  private readonly cumulative: Float64Array;
  /** starts[cell][slot]: the place that the slot would draw if the random offset were cell ÷ cells. */
  private readonly starts: Uint32Array;
  private readonly cells: number;

  constructor(
    heap: Heap,
    weights: Float64Array,
    readonly size: number,
    seed: number,
  ) {
    const bad = weights.find((weight) => !(weight >= 0 && weight < Infinity));
    if (bad !== undefined)
      throw new OptionError(`sampler.tailWeight must give a finite number of at least 0, got ${bad}`);
    if (size > 0 && !weights.some(Boolean))
      throw new OptionError('sampler.tailWeight is 0 for every neuron, which leaves no tail to draw');
    const chances = inclusionChances(weights, size);
    this.order = new Random(seed).shuffle(new Uint32Array(weights.length).map((_, id) => id));
    this.cumulative = new Float64Array(weights.length + 1);
    this.order.forEach((id, place) => {
      this.cumulative[place + 1] = this.cumulative[place] + chances[id];
    });
    this.cells = Math.ceil(weights.length / Math.max(1, size));
    this.starts = searchStarts(this.cumulative, size, this.cells);
    this.ids = heap.allocate(Uint32Array, size);
    this.corrections = heap.allocate(Float32Array, size);
    this.slots = heap.allocate(Uint32Array, weights.length);
  }

  /** Systematic sampling: takes the neurons at offset, offset + 1, offset + 2 … of the running sum. */
  draw(seed: number): void {
    const { cumulative, order } = this,
      ids = this.ids.view,
      corrections = this.corrections.view,
      slots = this.slots.view;
    for (let slot = 0; slot < this.count; slot++) slots[ids[slot]] = 0;
    this.count = 0;
    const offset = new Random(seed).uniform();
    const first = this.starts.subarray(Math.floor(offset * this.cells) * this.size);
    for (let slot = 0, low = 0; slot < this.size && low < order.length; slot++, low++) {
      low = placeUnder(cumulative, offset + slot, Math.max(low, first[slot]));
      const chance = cumulative[low + 1] - cumulative[low];
      if (chance === 0) continue;
      ids[this.count] = order[low];
      corrections[this.count] = -Math.log(chance);
      slots[order[low]] = ++this.count;
    }
  }

  free(): void {
    for (const block of [this.ids, this.corrections, this.slots]) block.free();
  }
}
