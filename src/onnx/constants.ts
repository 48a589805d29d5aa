import { dequantizeBlocks } from './block-weights.js';
import type { DataFiles } from './external-data.js';
import { GraphNode, type Graph } from './graph.js';
import type { Message } from './message.js';
import { ATTRIBUTE, FLOAT_ELEMENTS } from './schema.js';
import { quantizeDynamically, readTensor, rescaled, scalar, transposed, type Constant } from './tensors.js';

/** Exporters put only a few operators between a weight and its use. The limit also ends a cycle. */
const MAX_DEPTH = 8;

/** Constant folding: evaluates weights, through any transposing, casting and dequantising. */
export class Constants {
  private readonly tensors = new Map<Message, Constant>();
  private readonly quantised = new Map<GraphNode, Constant[]>();

  constructor(private readonly files: DataFiles) {}

  /** Undefined for a value that depends on an input, or on an operator that is not followed. */
  of(name: string, scope: Graph, steps = MAX_DEPTH): Constant | undefined {
    const found = steps > 0 ? scope.sourceOf(name) : undefined;
    if (!found) return undefined;
    const { graph, source } = found;
    if (!(source instanceof GraphNode)) return this.read(source);
    if (source.operator === 'Constant') return this.literal(source);
    return this.evaluate(source, source.outputs.indexOf(name), (index) =>
      this.of(source.inputs[index], graph, steps - 1),
    );
  }

  private read(tensor: Message): Constant {
    const value = this.tensors.get(tensor) ?? readTensor(tensor, this.files);
    this.tensors.set(tensor, value);
    return value;
  }

  private literal(node: GraphNode): Constant | undefined {
    if (node.attribute('value_float')) return scalar(node.float('value_float', 0));
    const tensor = node.attribute('value')?.message(ATTRIBUTE.tensor);
    return tensor && this.read(tensor);
  }

  private evaluate(
    node: GraphNode,
    output: number,
    input: (index: number) => Constant | undefined,
  ): Constant | undefined {
    switch (node.operator) {
      case 'Identity':
        return input(0);
      case 'Cast':
        return FLOAT_ELEMENTS.includes(node.integer('to', 0)) ? input(0) : undefined;
      case 'Transpose': {
        const value = input(0);
        if (value?.dims.length !== 2) return undefined;
        return node.attribute('perm')?.integers(ATTRIBUTE.ints)[0] === 0 ? value : transposed(value);
      }
      case 'Mul': {
        const first = input(0);
        const second = first && input(1);
        if (!first || !second) return undefined;
        const [value, factor] = first.data.length > 1 ? [first, second] : [second, first];
        return factor.data.length === 1 ? rescaled(value, factor, scalar(0), 0) : undefined;
      }
      case 'DequantizeLinear':
      case 'com.microsoft.DequantizeLinear': {
        const value = input(0);
        const scales = value && input(1);
        const zeros = scales && (node.inputs[2] ? input(2) : scalar(0));
        if (!value || !scales || !zeros) return undefined;
        return node.integer('block_size', 0) > 0
          ? dequantizeBlocks(node, value, scales, zeros)
          : rescaled(value, scales, zeros, node.integer('axis', 1));
      }
      case 'DynamicQuantizeLinear': {
        const value = input(0);
        if (value && !this.quantised.has(node)) this.quantised.set(node, quantizeDynamically(value));
        return this.quantised.get(node)?.[output];
      }
      default:
        return undefined;
    }
  }
}
