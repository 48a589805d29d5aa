// Reads the matrices that other tools export: NumPy's .npy, and safetensors.
import { type ByteSource, bytesOf, readBytes, sourceError } from '../runtime/byte-source.js';
import { FLOAT_BYTES, readFloats, type FloatType } from '../runtime/floats.js';
import { parseHeader, readHeaderBytes } from '../runtime/safetensors.js';
import { show } from './row.js';
import { startsWith } from './text/signatures.js';

/** An array of any rank, with its last index running fastest. */
export interface FloatArray {
  readonly data: Float32Array;
  readonly shape: readonly number[];
}

const NUMPY_TYPES: Record<string, FloatType> = { f2: 'F16', f4: 'F32', f8: 'F64' };

/** From Fortran's order, where the first index runs fastest. */
function toRowMajor(data: Float32Array, shape: readonly number[]): Float32Array {
  const ordered = new Float32Array(data.length);
  for (let from = 0; from < data.length; from++) {
    let to = 0;
    for (let axis = 0, rest = from; axis < shape.length; rest = Math.floor(rest / shape[axis++]))
      to = to * shape[axis] + (rest % shape[axis]);
    ordered[to] = data[from];
  }
  return ordered;
}

export function parseNpy(source: ByteSource): FloatArray {
  const start = readBytes(source, 0, Math.min(12, source.size));
  if (startsWith(start, 'PK'))
    throw sourceError(source, 'is an .npz archive: unzip it, or save one array with numpy.save');
  if (start.length < 12 || !startsWith(start, '\x93NUMPY')) throw sourceError(source, 'is not a .npy file');
  if (start[6] > 3) throw sourceError(source, `has .npy version ${start[6]}, and lshnet reads up to 3`);
  const fields = new DataView(start.buffer);
  const [headerStart, headerLength] =
    start[6] === 1 ? [10, fields.getUint16(8, true)] : [12, fields.getUint32(8, true)];
  const dataStart = headerStart + headerLength;
  if (dataStart > source.size) throw sourceError(source, 'is cut off inside its header');
  const header = new TextDecoder().decode(readBytes(source, headerStart, Math.min(headerLength, 1 << 16)));

  const described = /'descr':\s*(?:'([<>|=])(\w+)|\[)/.exec(header);
  const sizes = /'shape':\s*\(([\d\s,]*)\)/.exec(header);
  const order = /'fortran_order':\s*(True|False)/.exec(header);
  if (!described || !sizes || !order) throw sourceError(source, 'is damaged: its header makes no sense');
  if (!Object.hasOwn(NUMPY_TYPES, described[2]))
    throw sourceError(
      source,
      `holds ${described[2] ?? 'records'}, not float16, float32 or float64: convert it with astype('float32')`,
    );
  const type = NUMPY_TYPES[described[2]];
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number);
  const length = shape.reduce((product, size) => product * size, 1);
  const end = dataStart + length * FLOAT_BYTES[type];
  if (source.size < end) throw sourceError(source, `is cut off: it has ${source.size} of ${end} bytes`);
  if (source.size !== end) throw sourceError(source, `is damaged: its size does not fit its shape [${shape}]`);
  const data = readFloats(source, dataStart, length, type, described[1] !== '>');
  return { data: order[1] === 'True' ? toRowMajor(data, shape) : data, shape };
}

/** A float32 .npy file, in pieces. */
export function npyChunks({ data, shape }: FloatArray): Uint8Array[] {
  const sizes = shape.map((size) => `${size},`).join(' ');
  const description = `{'descr': '<f4', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = 64 * Math.ceil((11 + description.length) / 64) - 10;
  const header = new TextEncoder().encode(`${description.padEnd(length - 1)}\n`);
  return [
    Uint8Array.of(0x93, ...new TextEncoder().encode('NUMPY'), 1, 0, length & 255, length >> 8),
    header,
    bytesOf(data),
  ];
}

export function parseSafetensor(source: ByteSource, name?: string): FloatArray {
  if (source.size < 10 || readBytes(source, 8, 1)[0] !== '{'.charCodeAt(0))
    throw sourceError(source, 'is not a safetensors file');
  const { tensors } = parseHeader(source, readHeaderBytes(source));
  const names = [...tensors.keys()];
  const tensor = name === undefined && names.length !== 1 ? undefined : tensors.get(name ?? names[0]);
  if (!tensor) {
    const listed = names.slice(0, 200).map(show).join(', ') + (names.length > 200 ? ', …' : '');
    throw sourceError(
      source,
      `${name === undefined ? 'needs the name of a tensor' : `has no tensor ${show(name)}`}: it has ${listed}`,
    );
  }
  if (!Object.hasOwn(FLOAT_BYTES, tensor.type))
    throw sourceError(source, `holds ${tensor.type} there, not F16, BF16, F32 or F64`);
  return { data: readFloats(source, tensor.position, tensor.length, tensor.type as FloatType), shape: tensor.shape };
}
