import { hashOfKey } from '../../data/feature-keys.js';
import { describeVector, type InputKind } from '../../data/row.js';
import type { TextSettings } from '../../data/text-features.js';
import { InputError } from '../../runtime/errors.js';
import { KeyMap } from '../../runtime/key-map.js';
import { firstIds } from '../../weights/row-source.js';
import { COLUMN_KINDS, columnKindOf, NUMBERS, VECTOR, type Mix } from './mix.js';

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
  /** Words with a feature id below this are common, and add no character n-grams. Absent: every word adds them. */
  commonFeatures?: number;
  /** Where rows have categories, a vector, or numbers beside text. The weighting is then `counts`, kind by kind. */
  mix?: Mix;
  /** Whether the training rows had a `history`. */
  readsHistory?: boolean;
}

/** No standardised value passes this, so that one outlier cannot wreck a model. */
const MOST_STANDARDISED = 4;
/** A vector keeps its own length, up to this many times the usual one. */
const LONGEST_VECTOR = 2;
const LARGEST_WEIGHTED = 1e30;
/** 1 + ln n for the small counts, which saves most calls of `Math.log`. */
const DAMPED_COUNTS = /* @__PURE__ */ new Float64Array(256).map((_, count) =>
  count > 1 ? 1 + Math.log(count) : count,
);

const bounded = (value: number): number =>
  value > MOST_STANDARDISED ? MOST_STANDARDISED : value < -MOST_STANDARDISED ? -MOST_STANDARDISED : value;

function damp(value: number): number {
  if ((value & 255) === value) return DAMPED_COUNTS[value & 255];
  return Math.abs(value) > 1 ? Math.sign(value) * (1 + Math.log(Math.abs(value))) : value;
}

/** The features that a model knows, and how their values become its input. */
export class FeatureEncoder {
  readonly ids: KeyMap;
  private lazyKinds?: Uint8Array;
  private emptyRow?: { ids: Uint32Array; values: Float32Array };

  /** `shifts` is empty unless the weighting is `standardised`. */
  constructor(
    readonly settings: InputSettings,
    keys: Float64Array,
    readonly weights: Float32Array,
    readonly shifts: Float32Array,
  ) {
    this.ids = new KeyMap(keys);
  }

  get count(): number {
    return this.weights.length;
  }

  /** For each feature, its place in `COLUMN_KINDS`. */
  get kinds(): Uint8Array {
    return (this.lazyKinds ??= Uint8Array.from(this.ids.keys, columnKindOf));
  }

  /** Whether all its features are in every row. Links are of no use then. */
  get isDense(): boolean {
    const { weighting, mix } = this.settings;
    return weighting === 'standardised' || mix?.shares.vector === 1;
  }

  /** How many entries `weigh` may write for a row of `entries` features. */
  roomFor(entries: number): number {
    return this.settings.weighting === 'standardised' ? this.count : entries;
  }

  /** @throws InputError unless the model can read such input. */
  checkInput(kind: InputKind, width: number): void {
    const { kind: own, width: ownWidth } = this.settings;
    if (kind === 'dense' && own === 'dense' && width !== ownWidth)
      throw new InputError(`the input has width ${width}, but the model takes width ${ownWidth}`);
    if ((kind === 'text' && own !== 'text') || (kind === 'dense' && own === 'text')) {
      const given = kind === 'text' ? kind : 'a dense vector';
      throw new InputError(
        `the input is ${given}, but the model was trained on ${own === 'text' ? own : `${own} vectors`}`,
      );
    }
  }

  /** @param width - of a row's `vector`; 0 if it has none. */
  checkVector(width: number): void {
    const { vector, shares } = this.settings.mix ?? {};
    const own = vector?.centre.length ?? 0;
    if (shares?.vector && width !== own)
      throw new InputError(`the input has ${describeVector(width)}, but the model takes ${describeVector(own)}`);
  }

  /**
   * Turns a row's values into inputs, in place, and returns the row's new end. Its entries are those from `start` up
   * to `end`, under the model's ids, and there must be `roomFor` them.
   */
  weigh(ids: Uint32Array, values: Float32Array, start: number, end: number): number {
    const {
      weights,
      settings: { weighting },
    } = this;
    if (weighting === 'standardised')
      return this.standardise(ids.slice(start, end), values.slice(start, end), ids, values, start);
    if (this.settings.mix) return this.weighByKind(this.settings.mix, ids, values, start, end);
    const isCount = weighting === 'counts';
    let squares = 0;
    for (let at = start; at < end; at++) {
      let value = (isCount ? damp(values[at]) : values[at]) * weights[ids[at]];
      if (Math.abs(value) > LARGEST_WEIGHTED) value = Math.sign(value) * LARGEST_WEIGHTED;
      values[at] = value;
      squares += value * value;
    }
    const scale = 1 / Math.sqrt(squares || 1);
    for (let at = start; at < end; at++) values[at] *= scale;
    return end;
  }

  /** Writes every feature's input from `start` on, and returns the row's end. The given entries must lie elsewhere. */
  standardise(
    givenIds: Uint32Array,
    givenValues: Float32Array,
    ids: Uint32Array,
    values: Float32Array,
    start: number,
  ): number {
    const { weights, shifts } = this;
    this.emptyRow ??= {
      ids: firstIds(this.count),
      values: weights.map((weight, id) => bounded((0 - shifts[id]) * weight)),
    };
    ids.set(this.emptyRow.ids, start);
    values.set(this.emptyRow.values, start);
    for (let at = 0; at < givenIds.length; at++) {
      const id = givenIds[at];
      values[start + id] = bounded((givenValues[at] - shifts[id]) * weights[id]);
    }
    return start + this.count;
  }

  private weighByKind(
    { shares, numbers, vector }: Mix,
    ids: Uint32Array,
    values: Float32Array,
    start: number,
    end: number,
  ): number {
    const { weights, kinds } = this;
    const { keys } = this.ids;
    const squares = new Float64Array(COLUMN_KINDS.length);
    for (let at = start; at < end; at++) {
      const id = ids[at];
      const value =
        kinds[id] === VECTOR
          ? (values[at] - vector!.centre[hashOfKey(keys[id])]) * vector!.scale
          : damp(values[at]) * weights[id];
      values[at] = Math.max(-LARGEST_WEIGHTED, Math.min(LARGEST_WEIGHTED, value));
      squares[kinds[id]] += values[at] * values[at];
    }
    // A column's two knots have a mean square of 2/3. Scaling each row by itself would bend the lines between them.
    squares[NUMBERS] = (2 / 3) * numbers.length;
    squares[VECTOR] = Math.max(1, squares[VECTOR] / LONGEST_VECTOR ** 2);
    const scales = squares.map((sum, kind) => (shares[COLUMN_KINDS[kind]] ?? 0) / Math.sqrt(sum || 1));
    for (let at = start; at < end; at++) values[at] *= scales[kinds[ids[at]]];
    return end;
  }
}
