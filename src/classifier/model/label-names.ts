import { keyOfName } from '../../data/feature-keys.js';
import { finish, inRanges, type Steps } from '../../runtime/steps.js';

export interface Names {
  readonly count: number;
  at(id: number): string;
  all(): string[];
}

const MAX_EXACT_DIGITS = 14;

/** Label names as UTF-8, end to end. Each is decoded only when asked for, so that a model loads quickly. */
export class LabelNames implements Names {
  private readonly decoder = new TextDecoder('utf-8', { ignoreBOM: true });

  constructor(
    readonly bytes: Uint8Array,
    readonly starts: Uint32Array,
  ) {}

  static from(names: readonly string[]): LabelNames {
    return finish(LabelNames.inSteps(names));
  }

  static *inSteps(names: readonly string[]): Steps<LabelNames> {
    const encoder = new TextEncoder(),
      starts = new Uint32Array(names.length + 1);
    const bytes = new Uint8Array(names.reduce((sum, name) => sum + 3 * name.length, 0));
    yield* inRanges(names.length, (first, end) => {
      for (let id = first; id < end; id++)
        starts[id + 1] = starts[id] + encoder.encodeInto(names[id], bytes.subarray(starts[id])).written;
    });
    return new LabelNames(bytes.slice(0, starts[names.length]), starts);
  }

  get count(): number {
    return this.starts.length - 1;
  }

  at(id: number): string {
    return this.decoder.decode(this.bytes.subarray(this.starts[id], this.starts[id + 1]));
  }

  /** The key of the feature with the label's name. Such names are mostly ids, which need no decoding. */
  keyAt(id: number): number {
    const { bytes } = this;
    const [start, end] = [this.starts[id], this.starts[id + 1]];
    let key = 0;
    let at = start;
    for (; at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39; at++) key = 10 * key + bytes[at] - 0x30;
    return at === end && end > start && end - start <= MAX_EXACT_DIGITS ? key : keyOfName(this.at(id));
  }

  all(): string[] {
    return Array.from({ length: this.count }, (_, id) => this.at(id));
  }
}
