import type { InputKind } from '../data/row.js';
import type { TextSettings } from '../data/text-features.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import { InputError } from '../runtime/errors.js';
import { KeyMap } from '../runtime/key-map.js';

export interface InputSettings {
  kind: InputKind;
  /** Of dense vectors; 0 for other input. */
  width: number;
  text: TextSettings;
  /**
   * How a value v becomes an input. `counts`: (1 + ln v) × weight, and `values`: v × weight, both in a row scaled to
   * length 1. `standardised`: (v − shift) × weight for every feature, a missing one being 0.
   */
  weighting: 'counts' | 'values' | 'standardised';
}

/** No standardised value passes this, so that one outlier cannot wreck a model. */
const MOST_STANDARDISED = 4;

/** The features that a model knows, and how their values become its input. */
export class FeatureEncoder {
  readonly ids: KeyMap;

  /** `shifts` is empty unless the weighting is `standardised`. */
  constructor(readonly settings: InputSettings, keys: Float64Array, readonly weights: Float32Array, readonly shifts: Float32Array) {
    this.ids = new KeyMap(keys);
  }

  get count(): number {
    return this.weights.length;
  }

  /** The room that a row of `entries` features may need. */
  roomFor(entries: number): number {
    return this.settings.weighting === 'standardised' ? this.count : entries;
  }

  /** @throws InputError unless the model can read such input. */
  checkInput(kind: InputKind, width: number): void {
    const { kind: own, width: ownWidth } = this.settings;
    if (kind === 'dense' && own === 'dense' && width !== ownWidth) throw new InputError(`the input has width ${width}, but the model takes width ${ownWidth}`);
    if ((kind === 'text' && own !== 'text') || (kind === 'dense' && own === 'text')) {
      throw new InputError(`the input is ${kind === 'text' ? kind : 'a dense vector'}, but the model was trained on ${own === 'text' ? own : `${own} vectors`}`);
    }
  }

  /**
   * Adds a row to `lists`. Its entries are those from `start` up to `end`; `translation` turns their ids into the
   * model's, −1 for a feature that it does not know.
   */
  encode(lists: SparseBatch, ids: Uint32Array, translation: Int32Array, values: Float32Array, start: number, end: number): void {
    const { weights, shifts, settings: { weighting } } = this, toIds = lists.ids.view, toValues = lists.values.view;
    const first = lists.addRow(0, this.roomFor(end - start));
    let count = 0;
    if (weighting === 'standardised') {
      toValues.fill(0, first, first + this.count);
      for (let at = start; at < end; at++) if (translation[ids[at]] >= 0) toValues[first + translation[ids[at]]] = values[at];
      for (; count < this.count; count++) {
        toIds[first + count] = count;
        toValues[first + count] = Math.max(-MOST_STANDARDISED, Math.min(MOST_STANDARDISED, (toValues[first + count] - shifts[count]) * weights[count]));
      }
    } else {
      let squares = 0;
      for (let at = start; at < end; at++) {
        const id = translation[ids[at]], size = Math.abs(values[at]);
        if (id < 0) continue;
        const value = (weighting === 'counts' && size > 1 ? Math.sign(values[at]) * (1 + Math.log(size)) : values[at]) * weights[id];
        toIds[first + count] = id;
        squares += (toValues[first + count++] = Math.max(-1e30, Math.min(1e30, value))) ** 2;
      }
      const scale = 1 / Math.sqrt(squares || 1);
      for (let at = first; at < first + count; at++) toValues[at] *= scale;
    }
    lists.spans.view[2 * lists.rows - 1] = count;
  }
}
