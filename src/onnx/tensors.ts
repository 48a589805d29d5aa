import { bytesOf, sourceOfBytes } from '../runtime/byte-source.js';
import { InputError } from '../runtime/errors.js';
import { FLOAT_BYTES, readFloats, type FloatType } from '../runtime/floats.js';
import { externalRangeOf, readExternal, type DataFiles } from './external-data.js';
import { Message, damaged } from './message.js';
import { ELEMENT, TENSOR } from './schema.js';

/** A value that is known without running the model. Its numbers may be shared: never change them. */
export interface Constant {
  dims: number[];
  data: Float32Array | Int8Array | Uint8Array;
  /** Whether a matrix's `data` is stored column by column. */
  columnMajor?: boolean;
}

const FLOAT_TYPES: Record<number, FloatType> = {
  [ELEMENT.float]: 'F32',
  [ELEMENT.float16]: 'F16',
  [ELEMENT.bfloat16]: 'BF16',
  [ELEMENT.double]: 'F64',
};
const INTEGER_BYTES = {
  [ELEMENT.uint4]: 0.5,
  [ELEMENT.int4]: 0.5,
  [ELEMENT.uint8]: 1,
  [ELEMENT.int8]: 1,
  [ELEMENT.int32]: 4,
  [ELEMENT.int64]: 8,
};

export const scalar = (value: number): Constant => ({ dims: [], data: Float32Array.of(value) });

export function integerTensor(type: number, values: number[]): Message {
  return Message.of({
    [TENSOR.dims]: values.length,
    [TENSOR.dataType]: type,
    [type === ELEMENT.int64 ? TENSOR.int64Data : TENSOR.int32Data]: values,
  });
}

/** In the layout of `raw_data`, whichever field holds them. */
function storedBytes(tensor: Message, type: number, size: number, files: DataFiles): Uint8Array {
  const range = externalRangeOf(tensor);
  if (range) return readExternal(files, range);
  const field = [TENSOR.rawData, TENSOR.floatData, TENSOR.doubleData].find((number) => tensor.has(number));
  if (field) return tensor.bytes(field);
  if (type === ELEMENT.int64) return bytesOf(BigInt64Array.from(tensor.integers(TENSOR.int64Data), BigInt));
  const Integers = size <= 1 ? Uint8Array : size === 2 ? Uint16Array : Int32Array;
  return bytesOf(new Integers(tensor.integers(TENSOR.int32Data, 32)));
}

/** A byte holds two numbers, the first in its low bits. */
function unpackNibbles(bytes: Uint8Array, length: number, isSigned: boolean): Int8Array {
  const numbers = new Int8Array(length);
  for (let at = 0; at < length; at++) {
    const nibble = (bytes[at >> 1] >> (4 * (at & 1))) & 15;
    numbers[at] = isSigned && nibble > 7 ? nibble - 16 : nibble;
  }
  return numbers;
}

export function readTensor(tensor: Message, files: DataFiles): Constant {
  const name = tensor.string(TENSOR.name);
  const dims = tensor.integers(TENSOR.dims);
  const type = tensor.integer(TENSOR.dataType) ?? 0;
  const size = FLOAT_BYTES[FLOAT_TYPES[type]] ?? INTEGER_BYTES[type];
  if (!size)
    throw new InputError(`the output layer's "${name}" has ONNX element type ${type}, which lshnet does not read`);
  const length = dims.reduce((product, dim) => product * dim, 1);
  const bytes = storedBytes(tensor, type, size, files);
  if (dims.some((dim) => dim < 1) || bytes.length !== Math.ceil(length * size))
    throw damaged(`"${name}" has ${bytes.length} bytes, which do not fit its shape [${dims}]`);
  if (FLOAT_TYPES[type]) return { dims, data: readFloats(sourceOfBytes(bytes), 0, length, FLOAT_TYPES[type]) };
  if (size < 1) return { dims, data: unpackNibbles(bytes, length, type === ELEMENT.int4) };
  if (size === 1)
    return {
      dims,
      data: new (type === ELEMENT.int8 ? Int8Array : Uint8Array)(bytes.buffer as ArrayBuffer, bytes.byteOffset, length),
    };
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return {
    dims,
    data: Float32Array.from({ length }, (_, at) =>
      size === 4 ? view.getInt32(4 * at, true) : Number(view.getBigInt64(8 * at, true)),
    ),
  };
}

export function transposed({ dims, data, columnMajor }: Constant): Constant {
  return { dims: [dims[1], dims[0]], data, columnMajor: !columnMajor };
}

/** (value − zero) × factor, where each of those is one number, or one for each index along `axis` of a matrix. */
export function rescaled(value: Constant, factors: Constant, zeros: Constant, axis: number): Constant {
  const { dims, data, columnMajor = false } = value;
  const sizes = [factors, zeros].map((part) => part.data.length);
  if (sizes.some((size) => size > 1 && (dims.length > 2 || size !== dims.at(axis)))) {
    throw new InputError(
      `the output layer's scales, of shape [${factors.dims}], are not one for each row or column of [${dims}], ` +
        'which is all that lshnet handles',
    );
  }
  const run = dims.length === 2 ? dims[columnMajor ? 0 : 1] : data.length;
  const alongRuns = dims.length !== 2 || (Math.abs(axis) === 1) !== columnMajor;
  const [factorStep, zeroStep] = sizes.map((size) => Number(size > 1));
  const result = new Float32Array(data.length);
  for (let start = 0, line = 0; start < data.length; start += run, line++) {
    for (let at = 0; at < run; at++) {
      const index = alongRuns ? at : line;
      result[start + at] = (data[start + at] - zeros.data[index * zeroStep]) * factors.data[index * factorStep];
    }
  }
  return { dims, data: result, columnMajor };
}

/** The three outputs of `DynamicQuantizeLinear`: bytes, their scale and their zero point. */
export function quantizeDynamically(value: Constant): Constant[] {
  const { data } = value;
  let [low, high] = [0, 0];
  for (let at = 0; at < data.length; at++) {
    low = Math.min(low, data[at]);
    high = Math.max(high, data[at]);
  }
  const scale = Math.fround(Math.fround(high - low) / 255) || 1;
  // A clamped array rounds to the nearest byte.
  const [zero] = Uint8ClampedArray.of(Math.fround(-low / scale));
  const bytes = new Uint8ClampedArray(data.length);
  for (let at = 0; at < data.length; at++) bytes[at] = Math.fround(data[at] / scale) + zero;
  return [{ ...value, data: new Uint8Array(bytes.buffer) }, scalar(scale), scalar(zero)];
}
