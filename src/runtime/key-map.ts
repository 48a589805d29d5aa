import { withRoom } from './grow.js';
import { finish, inRanges, type Steps } from './steps.js';

/** Gives integer keys the ids 0, 1, 2, … in order of arrival: a hash table with linear probing, on typed arrays. */
export class KeyMap {
  size: number;
  private keysById: Float64Array;
  /** id + 1, or 0 where free. Never more than half full, and empty until the first search. */
  private slots = new Int32Array(0);

  /** @param keys - distinct keys, whose ids are their positions. The array is kept, not copied. */
  constructor(keys: Float64Array = new Float64Array(0)) {
    this.keysById = keys;
    this.size = keys.length;
  }

  /** The key of each id. A view, good until the next `add` or `clear`. */
  get keys(): Float64Array {
    return this.keysById.subarray(0, this.size);
  }

  keyOf(id: number): number {
    return this.keysById[id];
  }

  /** The key's id, or −1. */
  get(key: number): number {
    const slot = this.slotOf(key);
    return this.slots[slot] - 1;
  }

  /** The key's id, which is the next free one if the key is new. */
  add(key: number): number {
    const slot = this.slotOf(key);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    if (this.size === this.keysById.length) this.keysById = withRoom(this.keysById, this.size + 1);
    this.keysById[this.size] = key;
    this.slots[slot] = ++this.size;
    if (2 * this.size > this.slots.length) finish(this.rebuild());
    return this.size - 1;
  }

  /** Takes time by the number of keys held, however large the table once grew. */
  clear(): void {
    if (this.slots.length === 0) this.size = 0;
    // Last in, first out: each key is then still found where probing put it.
    while (this.size > 0) this.slots[this.slotOf(this.keysById[--this.size])] = 0;
  }

  /** Builds the table in steps. Otherwise the first search builds it without a pause. */
  *index(): Steps {
    if (this.slots.length === 0) yield* this.rebuild();
  }

  private slotOf(key: number): number {
    if (this.slots.length === 0) finish(this.rebuild());
    return this.slotIn(this.slots, key);
  }

  private slotIn(slots: Int32Array, key: number): number {
    const { keysById } = this;
    const mask = slots.length - 1;
    let slot = Math.imul((key | 0) ^ Math.imul((key / 2 ** 32) | 0, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(mask);
    while (slots[slot] !== 0 && keysById[slots[slot] - 1] !== key) slot = (slot + 1) & mask;
    return slot;
  }

  private *rebuild(): Steps {
    const slots = new Int32Array(2 ** Math.max(8, 33 - Math.clz32(this.size)));
    yield* inRanges(this.size, (first, end) => {
      for (let id = first; id < end; id++) slots[this.slotIn(slots, this.keysById[id])] = id + 1;
    });
    this.slots = slots;
  }
}
