// Walks back from a model's output to the product that makes it.
import { InputError } from '../runtime/errors.js';
import { unpackBlocks } from './block-weights.js';
import type { Constants } from './constants.js';
import { GraphNode, nameOf, type Graph } from './graph.js';
import { LinearMap } from './linear-map.js';
import { damaged } from './message.js';
import { ELEMENT, FLOAT_ELEMENTS } from './schema.js';
import { integerTensor, rescaled, scalar, transposed, type Constant } from './tensors.js';
import { floatValue } from './value-info.js';

export interface FoundHead {
  map: LinearMap;
  /** Adds any nodes that give the layer's input the leading dimensions of its output, and returns that value's name. */
  expose(): string;
  /** After an integer product: the name of the input's scale, until a `Mul` has applied it. */
  missingScale?: string;
  /** Whether a Reshape may put the outputs of several inputs into its last dimension. */
  joinsRows?: boolean;
}

const MAX_OPERATORS = 16;
const NO_HEAD = 'the model has no wide output layer that lshnet can take';
const HANDLED =
  'MatMul, Gemm or a quantised form of them, then any of Add, Sub, Mul and Div by constants, Cast, Reshape and If';

export class HeadFinder {
  constructor(
    private readonly graph: Graph,
    private readonly constants: Constants,
    private readonly opset: number,
    private steps = MAX_OPERATORS,
  ) {}

  find(name: string): FoundHead {
    const head = this.follow(name);
    if (head.missingScale) throw this.unhandled(name, "an integer product that is not multiplied by its input's scale");
    return head;
  }

  private follow(name: string): FoundHead {
    const node = this.graph.producerOf(name);
    if (!node || this.steps-- === 0)
      throw new InputError(`the model has no wide output layer: no product with weights leads to "${name}"`);
    const head = this.product(node) ?? this.afterProduct(node, name);
    const readers = this.graph.readersOf(name);
    if (readers.length > 1)
      throw new InputError(
        `the output layer cannot be cut off, as "${name}" goes to both ${readers[0]} and ${readers[1]}`,
      );
    return head;
  }

  private product(node: GraphNode): FoundHead | undefined {
    const expose = (): string => node.inputs[0];
    const { operator } = node;
    switch (operator) {
      case 'MatMul':
        return { map: new LinearMap(this.weight(node, 1)), expose };
      case 'Gemm':
      case 'com.microsoft.FusedMatMul': {
        const transposesInput = ['transA', 'transBatchA', 'transBatchB'].find((name) => node.integer(name, 0));
        if (transposesInput) throw this.unhandled(node.outputs[0], `the operator ${operator} with ${transposesInput}`);
        const weights = this.weight(node, 1);
        const map = new LinearMap(
          node.integer('transB', 0) && weights.dims.length === 2 ? transposed(weights) : weights,
        );
        return {
          map: this.withBias(map.scale(scalar(node.float('alpha', 1)), operator), node, 2, node.float('beta', 1)),
          expose,
        };
      }
      case 'MatMulInteger': {
        const quantiser = this.quantiserOf(node, node.inputs[2]);
        return {
          map: this.dequantised(node, scalar(1), 3),
          expose: () => this.roundedInput(quantiser.inputs[0]),
          missingScale: quantiser.outputs[1],
        };
      }
      case 'com.microsoft.MatMulIntegerToFloat': {
        const quantiser = this.quantiserOf(node, node.inputs[4]);
        return {
          map: this.withBias(this.dequantised(node, this.weight(node, 3), 5), node, 6),
          expose: () => this.roundedInput(quantiser.inputs[0]),
        };
      }
      case 'com.microsoft.DynamicQuantizeMatMul':
        return {
          map: this.withBias(this.dequantised(node, this.weight(node, 2), 3), node, 4),
          expose: () => this.roundedInput(node.inputs[0]),
        };
      case 'com.microsoft.MatMulNBits': {
        const weights = unpackBlocks(
          node,
          this.weight(node, 1),
          this.weight(node, 2),
          node.inputs[3] ? this.weight(node, 3) : undefined,
        );
        return { map: this.withBias(new LinearMap(weights), node, 5), expose };
      }
      default:
        return undefined;
    }
  }

  private afterProduct(node: GraphNode, name: string): FoundHead {
    const { operator, inputs } = node;
    if (operator === 'Identity' || (operator === 'Cast' && FLOAT_ELEMENTS.includes(node.integer('to', 0))))
      return this.follow(inputs[0]);
    if (operator === 'If') return this.inBranches(node, node.outputs.indexOf(name));
    if (operator === 'Reshape') return this.reshaped(node);
    const head =
      ['Add', 'Sub', 'Mul', 'Div'].includes(operator) && (this.withConstant(node) ?? this.withInputScale(node));
    if (!head) throw this.unhandled(name, `the operator ${operator}`);
    return head;
  }

  private withConstant({ operator, inputs }: GraphNode): FoundHead | undefined {
    const second = this.constant(inputs[1]);
    const constant = second ?? (['Add', 'Mul'].includes(operator) ? this.constant(inputs[0]) : undefined);
    if (!constant) return undefined;
    const operand = inputs[second ? 0 : 1];
    const adds = ['Add', 'Sub'].includes(operator);
    const head = adds ? this.find(operand) : this.follow(operand);
    if (adds) head.map.add(constant, operator === 'Sub' ? -1 : 1, operator);
    else
      head.map.scale(
        operator === 'Div' ? { ...constant, data: Float32Array.from(constant.data, (value) => 1 / value) } : constant,
        operator,
      );
    return this.broadcastTo(head, constant.dims.length);
  }

  /** A constant with more dimensions than the product raises its rank, so that of the input is raised alike. */
  private broadcastTo(head: FoundHead, rank: number): FoundHead {
    if (rank < 2) return head;
    const expose = (): string => this.graph.add('Expand', [head.expose(), this.integers(...new Array(rank).fill(1))]);
    return { ...head, expose };
  }

  private integers(...values: number[]): string {
    return this.graph.add('Constant', [], { value: integerTensor(ELEMENT.int64, values) });
  }

  /** An integer product is multiplied by its input's scale, which was most often multiplied by the weights' first. */
  private withInputScale({ operator, inputs }: GraphNode): FoundHead | undefined {
    if (operator !== 'Mul') return undefined;
    for (const [operand, factor] of [inputs, [inputs[1], inputs[0]]]) {
      const product = this.graph.producerOf(factor);
      const factors = product?.operator === 'Mul' ? product.inputs : [factor];
      const inputScale = factors.find(
        (name) => this.graph.producerOf(name)?.operator === 'DynamicQuantizeLinear' && !this.constant(name),
      );
      if (!inputScale) continue;
      const weightScale = factors.length === 1 ? scalar(1) : this.constant(factors[1 - factors.indexOf(inputScale)]);
      const { missingScale, ...head } = this.follow(operand);
      if (!weightScale || missingScale !== inputScale) return undefined;
      return this.broadcastTo({ ...head, map: head.map.scale(weightScale, operator) }, weightScale.dims.length);
    }
    return undefined;
  }

  /** Gemm takes only matrices, so exporters flatten its input and reshape its output. The body reshapes the input. */
  private reshaped(node: GraphNode): FoundHead {
    const { graph } = this;
    const head = this.follow(node.inputs[0]);
    const last = this.constant(node.inputs[1])?.data.at(-1) ?? 0;
    if (last > 0 && last !== head.map.neurons)
      throw this.unhandled(node.outputs[0], 'the operator Reshape, which splits the neurons');
    // A size of -1 takes whatever is left, which may be several rows.
    const joinsRows = last === -1;
    const expose = (): string => {
      const shape = node.inputs[1];
      const leading =
        this.opset < 10
          ? graph.add('Slice', [shape], { starts: [0], ends: [-1] })
          : graph.add('Slice', [shape, this.integers(0), this.integers(-1)]);
      return graph.add('Reshape', [
        head.expose(),
        graph.add('Concat', [leading, this.integers(joinsRows ? -1 : head.map.width)], { axis: 0 }),
      ]);
    };
    return { ...head, expose, joinsRows };
  }

  /** A merged decoder has one branch for its first step and one for the later ones, each with the head. */
  private inBranches(node: GraphNode, index: number): FoundHead {
    const branches = node.subgraphs.map(([, branch]) => branch);
    if (branches.length !== 2 || branches.some(({ outputs }) => !outputs[index]))
      throw damaged('an If lacks a branch or an output');
    const heads = branches.map((branch) =>
      new HeadFinder(branch, this.constants, this.opset, this.steps).find(nameOf(branch.outputs[index])),
    );
    if (!heads[0].map.equals(heads[1].map))
      throw new InputError(`the branches of the If that makes "${node.outputs[index]}" have different output layers`);
    const expose = (): string => {
      branches.forEach((branch, at) => {
        branch.outputs[index] = floatValue(branch.add('Cast', [heads[at].expose()], { to: ELEMENT.float }));
      });
      return this.graph.rename(node, index);
    };
    return { map: heads[0].map, expose, joinsRows: heads.some(({ joinsRows }) => joinsRows) };
  }

  /** An integer product sees its input in 8 bits. So must the head, or close tokens would change places. */
  private roundedInput(input: string): string {
    if (this.opset < 11) return input;
    return this.graph.add('DequantizeLinear', this.graph.addWithOutputs('DynamicQuantizeLinear', [input], 3));
  }

  private quantiserOf(node: GraphNode, zeroPoint: string): GraphNode {
    const quantiser = this.graph.producerOf(node.inputs[0]);
    if (quantiser?.operator === 'DynamicQuantizeLinear' && quantiser.outputs[2] === zeroPoint) return quantiser;
    throw this.unhandled(
      node.outputs[0],
      `the operator ${node.operator} on an input that no DynamicQuantizeLinear made`,
    );
  }

  private dequantised(node: GraphNode, scales: Constant, zeroIndex: number): LinearMap {
    return new LinearMap(
      rescaled(this.weight(node, 1), scales, node.inputs[zeroIndex] ? this.weight(node, zeroIndex) : scalar(0), 1),
    );
  }

  private withBias(map: LinearMap, node: GraphNode, index: number, factor = 1): LinearMap {
    return node.inputs[index] ? map.add(this.weight(node, index), factor, node.operator) : map;
  }

  private constant(name: string): Constant | undefined {
    return this.constants.of(name, this.graph);
  }

  private weight({ inputs, operator }: GraphNode, index: number): Constant {
    const weight = this.constant(inputs[index]);
    if (weight) return weight;
    const source = this.graph.sourceOf(inputs[index])?.source;
    const origin =
      source instanceof GraphNode
        ? `from the operator ${source.operator}, which is not handled there`
        : 'from no stored tensor';
    throw new InputError(`${NO_HEAD}: its last ${operator} gets "${inputs[index]}" ${origin}`);
  }

  private unhandled(name: string, origin: string): InputError {
    return new InputError(`${NO_HEAD}: "${name}" comes from ${origin}, which is not handled. It takes ${HANDLED}`);
  }
}
