import { withRoom } from '../runtime/grow.js';
import { KeyMap } from '../runtime/key-map.js';

/** Covers the ids of the largest public data sets. Only the pages that are touched take memory. */
const SMALL_KEYS = 2 ** 22;

/** A KeyMap with a plain array in front for small keys. While all keys are small, nothing is hashed at all. */
export class CachedKeyMap {
  /** id + 1, or 0 for a key not yet seen. */
  private idsOfSmallKeys = new Int32Array(0);
  private map: KeyMap | undefined;
  /** The keys that came before there was a map. */
  private earlyKeys = new Float64Array(0);
  private earlyCount = 0;

  get keys(): Float64Array {
    return this.map?.keys ?? this.earlyKeys.subarray(0, this.earlyCount);
  }

  add(key: number): number {
    if (key < 0 || key >= SMALL_KEYS) return (this.map ??= new KeyMap(this.keys)).add(key);
    const known = key < this.idsOfSmallKeys.length ? this.idsOfSmallKeys[key | 0] : 0;
    return known !== 0 ? known - 1 : this.addSmall(key | 0);
  }

  private addSmall(key: number): number {
    const id = this.map ? this.map.add(key) : this.earlyCount++;
    if (!this.map) {
      if (id === this.earlyKeys.length) this.earlyKeys = withRoom(this.earlyKeys, id + 1);
      this.earlyKeys[id] = key;
    }
    if (key >= this.idsOfSmallKeys.length) this.idsOfSmallKeys = withRoom(this.idsOfSmallKeys, key + 1);
    this.idsOfSmallKeys[key] = id + 1;
    return id;
  }
}
