import { InputError } from '../runtime/errors.js';
import { CachedKeyMap } from './cached-key-map.js';
import { show } from './row.js';

const isWhole = (label: unknown): label is number => Number.isSafeInteger(label) && (label as number) >= 0;

/** Numbers labels in order of first appearance. 7 and '7' are one label. */
export class LabelNumbers {
  readonly names: string[] = [];
  private readonly idsByName = new Map<string, number>();
  /** Whole numbers skip the making and hashing of a string. Other labels hold their place here as −1 − id. */
  private readonly keys = new CachedKeyMap();

  idOf(label: string | number): number {
    if (!isWhole(label)) return this.idOfName(label);
    const id = this.keys.add(label);
    if (id === this.names.length) this.names.push(`${label}`);
    return id;
  }

  private idOfName(label: string | number): number {
    if (typeof label === 'string' ? label === '' : !Number.isFinite(label))
      throw new InputError(`a label must be a finite number or a string that is not empty, got ${show(label)}`);
    const name = String(label);
    let id = this.idsByName.get(name);
    if (id === undefined) {
      const number = Number(name);
      id = this.keys.add(isWhole(number) && String(number) === name ? number : -1 - this.names.length);
      // A substring would keep alive the whole block of the file that it was cut from.
      if (id === this.names.length) this.names.push(JSON.parse(JSON.stringify(name)));
      this.idsByName.set(this.names[id], id);
    }
    return id;
  }
}
