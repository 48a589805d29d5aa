import { withRoom } from '../../runtime/grow.js';
import { ByteReader, ByteWriter } from '../../runtime/varints.js';
import type { LabelNames, Names } from './label-names.js';

export const NAMES_PER_BLOCK = 16;
/** A length of this or more continues in a varint. */
const LONG = 15;

/** Front-coded names: within a block, each leaves out the prefix that it shares with the one before. */
export class PackedNames implements Names {
  private readonly decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  private name = new Uint8Array(64);

  constructor(
    readonly count: number,
    readonly bytes: Uint8Array,
    readonly starts: Uint32Array,
  ) {}

  at(id: number): string {
    const reader = new ByteReader(this.bytes, this.starts[Math.floor(id / NAMES_PER_BLOCK)]);
    for (let before = id % NAMES_PER_BLOCK; before > 0; before--) this.next(reader);
    return this.nextName(reader);
  }

  all(): string[] {
    const reader = new ByteReader(this.bytes);
    return Array.from({ length: this.count }, () => this.nextName(reader));
  }

  private nextName(reader: ByteReader): string {
    const length = this.next(reader);
    return this.decoder.decode(this.name.subarray(0, length));
  }

  /** Turns `name` into the next one, and returns its length. */
  private next(reader: ByteReader): number {
    const { bytes } = this;
    const lengths = bytes[reader.at++];
    const shared = (lengths >> 4) + (lengths >> 4 === LONG ? reader.varint() : 0);
    const length = Math.min(bytes.length, shared + (lengths & 15) + ((lengths & 15) === LONG ? reader.varint() : 0));
    const name = (this.name = withRoom(this.name, length));
    for (let at = shared; at < length; at++) name[at] = bytes[reader.at++];
    return length;
  }
}

export function packNames({ count, bytes, starts }: LabelNames): PackedNames {
  const writer = new ByteWriter();
  const blockStarts = new Uint32Array(Math.ceil(count / NAMES_PER_BLOCK));
  for (let id = 0; id < count; id++) {
    const length = starts[id + 1] - starts[id];
    if (id % NAMES_PER_BLOCK === 0) blockStarts[id / NAMES_PER_BLOCK] = writer.length;
    const most = id % NAMES_PER_BLOCK === 0 ? 0 : Math.min(length, starts[id] - starts[id - 1]);
    let shared = 0;
    while (shared < most && bytes[starts[id] + shared] === bytes[starts[id - 1] + shared]) shared++;
    writer.byte(16 * Math.min(LONG, shared) + Math.min(LONG, length - shared));
    if (shared >= LONG) writer.varint(shared - LONG);
    if (length - shared >= LONG) writer.varint(length - shared - LONG);
    for (let at = starts[id] + shared; at < starts[id + 1]; at++) writer.byte(bytes[at]);
  }
  return new PackedNames(count, writer.bytes, blockStarts);
}
