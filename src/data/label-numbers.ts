import { InputError } from '../runtime/errors.js';
import { withRoom } from '../runtime/grow.js';
import { CachedKeyMap } from './cached-key-map.js';
import { show } from './row.js';

const isWhole = (label: unknown): label is number => Number.isSafeInteger(label) && (label as number) >= 0;

/** Numbers labels in order of first appearance. 7 and '7' are one label. */
export class LabelNumbers {
  private readonly idsByName = new Map<string, number>();
  /** The labels that are no whole numbers. */
  private readonly words: string[] = [];
  /** A whole number is its own key, and needs no string until the end. The key of `words[n]` is −1 − n. */
  private readonly keys = new CachedKeyMap();
  /** For each index in `list`, its label's id + 1, or 0 if it has not been looked up yet. */
  private idsByIndex = new Int32Array(0);
  private list?: readonly string[];

  /** `idOf(list[place])`, cached for as long as the same list is passed. */
  idAt(list: readonly string[], place: number): number {
    if (list !== this.list) [this.list, this.idsByIndex] = [list, new Int32Array(0)];
    if (place >= this.idsByIndex.length) this.idsByIndex = withRoom(this.idsByIndex, place + 1);
    return (this.idsByIndex[place] ||= this.idOf(list[place]) + 1) - 1;
  }

  idOf(label: string | number): number {
    return isWhole(label) ? this.keys.add(label) : this.idOfName(label);
  }

  /** Each id's name. */
  listNames(): string[] {
    const { keys } = this.keys,
      names = new Array<string>(keys.length);
    // `| 0` makes V8 format a small number as an integer, which is far quicker than as a double.
    keys.forEach((key, id) => {
      names[id] = key < 0 ? this.words[-1 - key] : `${key < 2 ** 31 ? key | 0 : key}`;
    });
    return names;
  }

  private idOfName(label: string | number): number {
    if (typeof label === 'string' ? label === '' : !Number.isFinite(label))
      throw new InputError(`a label must be a finite number or a string that is not empty, got ${show(label)}`);
    const name = String(label);
    let id = this.idsByName.get(name);
    if (id === undefined) {
      // A substring would keep alive the whole block of the file that it was cut from.
      const copy: string = JSON.parse(JSON.stringify(name)),
        number = Number(name);
      id = this.keys.add(isWhole(number) && String(number) === name ? number : -this.words.push(copy));
      this.idsByName.set(copy, id);
    }
    return id;
  }
}
