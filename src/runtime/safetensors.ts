import { type ByteSource, readBytes, sourceError } from './byte-source.js';

/** A safetensors file opens with its header's length, in this many bytes. */
export const LENGTH_BYTES = 8;
/** The format's own limit. */
const MOST_HEADER_BYTES = 100_000_000;

export interface TensorEntry {
  /** As safetensors names it: F32, I8, U32, … */
  readonly type: string;
  readonly shape: readonly number[];
  /** The number of elements. */
  readonly length: number;
  /** Where its bytes start in the file. */
  readonly position: number;
  readonly byteLength: number;
}

export interface SafetensorsHeader {
  readonly metadata: Record<string, string>;
  readonly tensors: Map<string, TensorEntry>;
}

export function readHeaderBytes(source: ByteSource): Uint8Array {
  if (source.size < LENGTH_BYTES) throw sourceError(source, `is cut off: it has only ${source.size} bytes`);
  const length = Number(new DataView(readBytes(source, 0, LENGTH_BYTES).buffer).getBigUint64(0, true));
  if (length > MOST_HEADER_BYTES) throw sourceError(source, `is damaged: its header claims ${length} bytes`);
  if (LENGTH_BYTES + length > source.size)
    throw sourceError(
      source,
      `is cut off: it has ${source.size} bytes, and its header alone needs ${LENGTH_BYTES + length}`,
    );
  return readBytes(source, LENGTH_BYTES, length);
}

const areCounts = (values: unknown): values is number[] =>
  Array.isArray(values) && values.every((value) => Number.isSafeInteger(value) && value >= 0);

/** Checks every entry against the file's size, so that no count in the header can cause a large allocation. */
export function parseHeader(source: ByteSource, header: Uint8Array): SafetensorsHeader {
  let parsed;
  try {
    parsed = JSON.parse(new TextDecoder().decode(header));
  } catch {
    throw sourceError(source, 'is damaged: its header is not JSON');
  }
  const { __metadata__: metadata, ...entries } = Object(parsed);
  const dataStart = LENGTH_BYTES + header.length;
  const tensors = new Map<string, TensorEntry>();
  let end = dataStart;
  for (const [name, entry] of Object.entries(entries)) {
    const { dtype: type, shape, data_offsets: offsets } = Object(entry);
    const damaged = (): Error =>
      sourceError(source, `is damaged: its header's entry for ${JSON.stringify(name)} makes no sense`);
    if (typeof type !== 'string' || !areCounts(shape) || !areCounts(offsets)) throw damaged();
    const length = shape.reduce((product, size) => product * size, 1);
    const byteLength = offsets[1] - offsets[0];
    const bitsPerElement = Number(/\d+/.exec(type)?.[0] ?? 8);
    if (byteLength * 8 !== length * bitsPerElement) throw damaged();
    tensors.set(name, { type, shape, length, position: dataStart + offsets[0], byteLength });
    end = Math.max(end, dataStart + offsets[1]);
  }
  if (source.size < end) throw sourceError(source, `is cut off: it has ${source.size} of ${end} bytes`);
  if (source.size > end) throw sourceError(source, `is damaged: ${source.size - end} bytes follow its end`);
  return { metadata: Object(metadata), tensors };
}
