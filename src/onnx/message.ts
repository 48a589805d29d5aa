import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { joinBytes } from '../runtime/byte-source.js';
import { InputError } from '../runtime/errors.js';

interface Field {
  number: number;
  wireType: WireType;
  /** Without its tag and length. A message takes the place of its bytes once it is parsed. */
  content: Uint8Array | Message;
}

export type FieldValue = Message | Uint8Array | string | number;

export function damaged(reason: string): InputError {
  return new InputError(`the ONNX model is damaged or cut off: ${reason}`);
}

function reading<Result>(bytes: Uint8Array, read: (reader: BinaryReader) => Result): Result {
  try {
    return read(new BinaryReader(bytes));
  } catch (error) {
    throw damaged(`it is not valid protobuf (${(error as Error).message})`);
  }
}

function fieldOf(number: number, value: FieldValue): Field {
  if (typeof value === 'number')
    return { number, wireType: WireType.Varint, content: new BinaryWriter().int64(value).finish() };
  return {
    number,
    wireType: WireType.LengthDelimited,
    content: typeof value === 'string' ? new TextEncoder().encode(value) : value,
  };
}

/**
 * A protobuf message whose fields are parsed only when read. Unchanged fields are written back byte for byte,
 * so fields of any ONNX version survive, and weights are never copied on the way.
 */
export class Message {
  private constructor(private fields: Field[]) {}

  static parse(bytes: Uint8Array): Message {
    return new Message(
      reading(bytes, (reader) => {
        const fields: Field[] = [];
        while (reader.pos < reader.len) {
          const [number, wireType] = reader.tag();
          fields.push({
            number,
            wireType,
            content: wireType === WireType.LengthDelimited ? reader.bytes() : reader.skip(wireType, number),
          });
        }
        return fields;
      }),
    );
  }

  /** From field numbers. A number stands for an integer, and an array for a repeated field. */
  static of(values: Record<number, FieldValue | FieldValue[]>): Message {
    return new Message(
      Object.entries(values).flatMap(([number, value]) => [value].flat().map((item) => fieldOf(Number(number), item))),
    );
  }

  has(number: number): boolean {
    return this.fields.some((field) => field.number === number);
  }

  messages(number: number): Message[] {
    return this.numbered(number).map((field) => {
      if (field.wireType !== WireType.LengthDelimited)
        throw damaged(`field ${number} holds a number where a message belongs`);
      return (field.content = field.content instanceof Message ? field.content : Message.parse(field.content));
    });
  }

  message(number: number): Message | undefined {
    return this.messages(number).at(-1);
  }

  /** A bytes field, or a repeated one of fixed-size numbers, packed or not. */
  bytes(number: number): Uint8Array {
    const parts = this.contents(number);
    return parts.length === 1 ? parts[0] : joinBytes(parts);
  }

  strings(number: number): string[] {
    return this.contents(number).map((bytes) => new TextDecoder().decode(bytes));
  }

  string(number: number): string {
    return this.strings(number).at(-1) ?? '';
  }

  /** Packed or not. */
  integers(number: number, bits: 32 | 64 = 64): number[] {
    return reading(this.bytes(number), (reader) => {
      const integers: number[] = [];
      while (reader.pos < reader.len) integers.push(bits === 32 ? reader.int32() : Number(reader.int64()));
      return integers;
    });
  }

  integer(number: number): number | undefined {
    return this.integers(number).at(-1);
  }

  float(number: number): number | undefined {
    return this.has(number) ? reading(this.bytes(number), (reader) => reader.float()) : undefined;
  }

  set(number: number, values: FieldValue[]): void {
    this.fields = this.fields
      .filter((field) => field.number !== number)
      .concat(values.map((value) => fieldOf(number, value)));
  }

  /** The encoded message, in pieces. */
  chunks(): Uint8Array[] {
    return this.fields.flatMap(({ number, wireType, content }) => {
      const parts = content instanceof Message ? content.chunks() : [content];
      const head = new BinaryWriter().tag(number, wireType);
      if (wireType === WireType.LengthDelimited) head.uint32(lengthOf(parts));
      return [head.finish(), ...parts];
    });
  }

  private numbered(number: number): Field[] {
    return this.fields.filter((field) => field.number === number);
  }

  private contents(number: number): Uint8Array[] {
    return this.numbered(number).map(({ content }) =>
      content instanceof Message ? joinBytes(content.chunks()) : content,
    );
  }
}

export const lengthOf = (chunks: Uint8Array[]): number => chunks.reduce((sum, chunk) => sum + chunk.length, 0);
