// The envelope of every stored file: safetensors, with our kind, version and checksums among its metadata.
import { type ByteSource, bytesOf, joinBytes, readBytes, sourceError } from './byte-source.js';
import { checksum } from './checksum.js';
import { LENGTH_BYTES, parseHeader, readHeaderBytes, type TensorEntry } from './safetensors.js';

export { type ByteSource, sourceOfBytes } from './byte-source.js';

const ARRAY_TYPES = {
  F64: Float64Array,
  F32: Float32Array,
  U32: Uint32Array,
  I32: Int32Array,
  U16: Uint16Array,
  I16: Int16Array,
  U8: Uint8Array,
  I8: Int8Array,
};
export type ArrayType = keyof typeof ARRAY_TYPES;
export type StoredArray = (typeof ARRAY_TYPES)[ArrayType]['prototype'];

/** Every header opens with this, then the checksum of all that follows in the header. */
const MAGIC = '{"__metadata__":{"format":"lshnet","checksum":"';
const CHECKSUM_END = MAGIC.length + 8;
const DATA_ALIGNMENT = 64;

export interface Contents {
  /** What the file holds: 'model', 'checkpoint', 'index', … */
  readonly kind: string;
  /** Of this kind's layout, counted from 1. */
  readonly version: number;
  /** Anything that JSON can hold. */
  readonly metadata: unknown;
  readonly arrays: Readonly<Record<string, StoredArray | { data: StoredArray; shape: readonly number[] }>>;
}

function typeOf(array: StoredArray): ArrayType {
  return (Object.keys(ARRAY_TYPES) as ArrayType[]).find(
    (type) => ARRAY_TYPES[type].name === array[Symbol.toStringTag],
  )!;
}

/** A file's bytes, in pieces. All but the first are views of the arrays: write them before the arrays change. */
export function containerChunks({ kind, version, metadata, arrays }: Contents): Uint8Array[] {
  // safetensors allows no gaps; with the widest elements first, every array is aligned without any.
  const stored = Object.entries(arrays)
    .map(([name, array]) => ({ name, ...(ArrayBuffer.isView(array) ? { data: array, shape: [array.length] } : array) }))
    .sort((a, b) => b.data.BYTES_PER_ELEMENT - a.data.BYTES_PER_ELEMENT);
  let offset = 0;
  const entries = stored.map(({ name, data, shape }) => {
    if (shape.reduce((product, size) => product * size, 1) !== data.length)
      throw new RangeError(`${name} has ${data.length} elements, which is not the shape [${shape}]`);
    const entry = { dtype: typeOf(data), shape, data_offsets: [offset, (offset += data.byteLength)] };
    return `,${JSON.stringify(name)}:${JSON.stringify(entry)}`;
  });
  const fields = JSON.stringify({
    kind,
    version: String(version),
    checksums: JSON.stringify(Object.fromEntries(stored.map(({ name, data }) => [name, checksum(bytesOf(data))]))),
    metadata: JSON.stringify(metadata ?? null),
  });
  const encoder = new TextEncoder();
  const text = encoder.encode(`${MAGIC}00000000",${fields.slice(1)}${entries.join('')}}`);
  const head = new Uint8Array(Math.ceil((LENGTH_BYTES + text.length) / DATA_ALIGNMENT) * DATA_ALIGNMENT).fill(0x20);
  const header = head.subarray(LENGTH_BYTES);
  new DataView(head.buffer).setBigUint64(0, BigInt(header.length), true);
  header.set(text);
  header.set(encoder.encode(checksum(header.subarray(CHECKSUM_END))), MAGIC.length);
  return [head, ...stored.map(({ data }) => bytesOf(data))];
}

/** A file's bytes, in one new array. */
export function containerBytes(contents: Contents): Uint8Array<ArrayBuffer> {
  return joinBytes(containerChunks(contents));
}

/** Whether bytes from the start of a file, 64 or more, are those of a stored file. */
export function hasContainerMagic(start: Uint8Array): boolean {
  return new TextDecoder().decode(start.subarray(LENGTH_BYTES, LENGTH_BYTES + MAGIC.length)) === MAGIC;
}

/** The kind that a stored file says it is, unchecked; undefined for any other file. */
export function kindOf(source: ByteSource): string | undefined {
  const start = readBytes(source, 0, Math.min(source.size, 2 * DATA_ALIGNMENT));
  return hasContainerMagic(start) ? /"kind":"([\w ]+)"/.exec(new TextDecoder().decode(start))?.[1] : undefined;
}

/**
 * Opens a stored file. The header is checked at once, and each array as it is read.
 * @example
 * const file = new ContainerReader(sourceOfBytes(bytes), 'model', 1);
 * file.readInto('weights', viewOfWasmMemory);
 */
export class ContainerReader<Metadata = unknown> {
  readonly version: number;
  readonly metadata: Metadata;
  readonly arrays: ReadonlyMap<string, TensorEntry>;
  /** May be replaced by a faster function with the same results. */
  checksumOf: (bytes: Uint8Array) => string = checksum;
  private readonly checksums: Record<string, string>;

  /** @throws InputError if the file is foreign, damaged, cut off, of another kind, or newer than `newestVersion`. */
  constructor(
    private readonly source: ByteSource,
    kind: string,
    newestVersion: number,
  ) {
    if (source.size === 0) throw sourceError(source, `is empty, not an lshnet ${kind}`);
    if (!hasContainerMagic(readBytes(source, 0, Math.min(source.size, DATA_ALIGNMENT))))
      throw sourceError(source, `is not an lshnet ${kind}`);
    const header = readHeaderBytes(source);
    if (
      new TextDecoder().decode(header.subarray(MAGIC.length, CHECKSUM_END)) !== checksum(header.subarray(CHECKSUM_END))
    )
      throw this.damaged('its header fails its checksum');
    const { metadata: fields, tensors } = parseHeader(source, header);
    if (fields.kind !== kind) throw sourceError(source, `is an lshnet ${fields.kind}, not an lshnet ${kind}`);
    this.version = Number(fields.version);
    if (!(this.version <= newestVersion)) {
      const versions = `${kind} format version ${fields.version}, and this lshnet reads up to ${newestVersion}`;
      throw sourceError(source, `is from a newer lshnet: it has ${versions}. Upgrade lshnet`);
    }
    try {
      this.metadata = JSON.parse(fields.metadata);
      this.checksums = Object(JSON.parse(fields.checksums));
    } catch {
      throw this.damaged('its metadata is not JSON');
    }
    this.arrays = tensors;
  }

  /** The error to throw on finding that the contents do not fit together. */
  damaged(reason: string): Error {
    return sourceError(this.source, `is damaged: ${reason}`);
  }

  /** An array's type, shape and length. The file is known to be large enough to hold it. */
  describe(name: string): TensorEntry {
    const entry = this.arrays.get(name);
    if (!entry) throw this.damaged(`it has no array "${name}"`);
    return entry;
  }

  /** Reads an array straight into `target`, which must have its type and length. */
  readInto<Target extends StoredArray>(name: string, target: Target): Target {
    const { type, length, position } = this.describe(name);
    if (type !== typeOf(target) || length !== target.length)
      throw this.damaged(`"${name}" holds ${length} × ${type}, where ${target.length} × ${typeOf(target)} belong`);
    const bytes = bytesOf(target);
    this.source.read(bytes, position);
    if (this.checksumOf(bytes) !== this.checksums[name]) throw this.damaged(`"${name}" fails its checksum`);
    return target;
  }

  /** Verifies the checksum of every array, without keeping any. */
  checkArrays(): void {
    for (const [name, { type }] of this.arrays)
      this.read<StoredArray>(name, ARRAY_TYPES[type as ArrayType] ?? Uint8Array);
  }

  /** Reads an array into new memory, as in `file.read('keys', Float64Array)`. */
  read<Target extends StoredArray>(name: string, Type: new (length: number) => Target): Target {
    return this.readInto(name, new Type(this.describe(name).length));
  }
}
