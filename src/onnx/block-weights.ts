import { InputError } from '../runtime/errors.js';
import type { GraphNode } from './graph.js';
import { damaged } from './message.js';
import type { Constant } from './tensors.js';

/** The [width, neurons] weights of a `MatMulNBits`, which packs each neuron in blocks with a scale and a zero point. */
export function unpackBlocks(node: GraphNode, packed: Constant, scales: Constant, zeros?: Constant): Constant {
  const [width, neurons, blockSize] = ['K', 'N', 'block_size'].map((name) => node.integer(name, 0));
  const bits = node.integer('bits', 4);
  if (![2, 4, 8].includes(bits) || node.inputs[4])
    throw new InputError(
      'the output layer is a MatMulNBits with group indices or an odd number of bits, which lshnet does not handle',
    );
  if (node.integer('weight_prepacked', 0))
    throw new InputError(
      "the output layer is a MatMulNBits with weight_prepacked, whose layout is one device's own: export it without",
    );
  const blocks = Math.ceil(width / blockSize);
  const rowBytes = (blocks * blockSize * bits) / 8;
  const zeroBytes = zeros?.data instanceof Uint8Array ? Math.ceil((blocks * bits) / 8) : 0;
  const fits =
    Math.min(width, neurons, blockSize) > 0 &&
    packed.data.length === neurons * rowBytes &&
    scales.data.length === neurons * blocks &&
    (!zeros || zeros.data.length === neurons * (zeroBytes || blocks));
  if (!fits) throw damaged('the weights of its MatMulNBits do not fit their shape');

  const codeAt = ({ data }: Constant, start: number, index: number): number =>
    (data[start + ((index * bits) >> 3)] >> ((index * bits) & 7)) & ((1 << bits) - 1);
  const data = new Float32Array(neurons * width);
  for (let neuron = 0; neuron < neurons; neuron++) {
    for (let block = 0; block < blocks; block++) {
      const scale = scales.data[neuron * blocks + block];
      const zero =
        zeros && zeroBytes
          ? codeAt(zeros, neuron * zeroBytes, block)
          : (zeros?.data[neuron * blocks + block] ?? 1 << (bits - 1));
      for (let index = block * blockSize, end = Math.min(width, index + blockSize); index < end; index++) {
        data[neuron * width + index] = (codeAt(packed, neuron * rowBytes, index) - zero) * scale;
      }
    }
  }
  return { dims: [width, neurons], data, columnMajor: true };
}

/** `DequantizeLinear` with a `block_size`: each run of so many numbers along `axis` has its scale and zero point. */
export function dequantizeBlocks(node: GraphNode, value: Constant, scales: Constant, zeros: Constant): Constant {
  const blockSize = node.integer('block_size', 0);
  const axis = node.integer('axis', 1);
  const blockDims = [0, 1].map((own) => (own === (axis + 2) % 2 ? blockSize : 1));
  const fits = ({ dims }: Constant): boolean =>
    dims.length === 2 && dims.every((dim, at) => dim === Math.ceil(value.dims[at] / blockDims[at]));
  if (value.dims.length !== 2 || !fits(scales) || (zeros.data.length > 1 && !fits(zeros)))
    throw new InputError(
      `the output layer's scales, of shape [${scales.dims}], are not one for each block of ${blockSize} ` +
        `along axis ${axis} of a matrix: its weights have shape [${value.dims}]`,
    );

  const at = ({ dims, data, columnMajor }: Constant, row: number, column: number): number =>
    data.length === 1 ? data[0] : data[columnMajor ? column * dims[0] + row : row * dims[1] + column];
  const [rows, columns] = value.dims;
  const data = new Float32Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    const blockRow = Math.floor(row / blockDims[0]);
    for (let column = 0; column < columns; column++) {
      const blockColumn = Math.floor(column / blockDims[1]);
      data[row * columns + column] =
        (at(value, row, column) - at(zeros, blockRow, blockColumn)) * at(scales, blockRow, blockColumn);
    }
  }
  return { dims: value.dims, data };
}
