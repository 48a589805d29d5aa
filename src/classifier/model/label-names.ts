import { finish, inRanges, type Steps } from '../../runtime/steps.js';

export interface Names {
  readonly count: number;
  at(id: number): string;
  all(): string[];
}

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

  all(): string[] {
    return Array.from({ length: this.count }, (_, id) => this.at(id));
  }
}
