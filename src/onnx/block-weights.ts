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
