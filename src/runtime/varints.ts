// Whole numbers up to 2^53 in LEB128: seven bits a byte, lowest first, with the top bit set on all but the last.
import { withRoom } from './grow.js';

export class ByteWriter {
  length = 0;
  private buffer = new Uint8Array(256);

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    if (this.length === this.buffer.length) this.buffer = withRoom(this.buffer, this.length + 1);
    this.buffer[this.length++] = value;
  }

  varint(value: number): void {
    for (; value >= 128; value = Math.floor(value / 128)) this.byte(128 + (value % 128));
    this.byte(value);
  }
}

/** Past the end it reads zeros, and `at` goes on. */
export class ByteReader {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  varint(): number {
    let value = 0;
    for (let unit = 1; ; unit *= 128) {
      const byte = this.bytes[this.at++] | 0;
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
  }
}
