import { withRoom } from '../runtime/grow.js';
import { KeyMap } from '../runtime/key-map.js';

/** Covers the ids of the largest public data sets. Only the pages that are touched take memory. */
const SMALL_KEYS = 2 ** 22;

/** A KeyMap with a plain array in front for small keys, which finds them with one read in place of two or more. */
export class CachedKeyMap {
  private readonly map = new KeyMap();
  /** id + 1, or 0 for a key not yet seen. */
  private idsOfSmallKeys = new Int32Array(0);

  get keys(): Float64Array {
    return this.map.keys;
  }

  add(key: number): number {
    const known = key >= 0 && key < this.idsOfSmallKeys.length ? this.idsOfSmallKeys[key | 0] : 0;
    return known !== 0 ? known - 1 : this.addUncached(key);
  }

  private addUncached(key: number): number {
    const id = this.map.add(key);
    if (key >= 0 && key < SMALL_KEYS) (this.idsOfSmallKeys = withRoom(this.idsOfSmallKeys, key + 1))[key] = id + 1;
    return id;
  }
}
