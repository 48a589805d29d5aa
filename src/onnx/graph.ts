import { Message, damaged } from './message.js';
import { ATTRIBUTE, ATTRIBUTE_TYPE, GRAPH, NODE, TENSOR, VALUE_INFO } from './schema.js';

type Attributes = Record<string, number | number[] | Message>;

const MAX_NESTING = 32;

export class GraphNode {
  readonly inputs: string[];
  readonly outputs: string[];
  /** With its domain, unless that is ONNX's own. */
  readonly operator: string;
  /** By the name of their attribute. */
  readonly subgraphs: [name: string, graph: Graph][];
  private readonly attributes: Message[];

  constructor(
    readonly message: Message,
    graph: Graph,
  ) {
    const domain = message.string(NODE.domain);
    this.inputs = message.strings(NODE.input);
    this.outputs = message.strings(NODE.output);
    this.operator = (['', 'ai.onnx'].includes(domain) ? '' : `${domain}.`) + message.string(NODE.opType);
    this.attributes = message.messages(NODE.attribute);
    this.subgraphs = this.attributes.flatMap((attribute) =>
      [ATTRIBUTE.graph, ATTRIBUTE.graphs]
        .flatMap((field) => attribute.messages(field))
        .map((subgraph): [string, Graph] => [attribute.string(ATTRIBUTE.name), new Graph(subgraph, graph)]),
    );
  }

  attribute(name: string): Message | undefined {
    return this.attributes.find((attribute) => attribute.string(ATTRIBUTE.name) === name);
  }

  /** Writers may leave out a value of 0. */
  integer(name: string, absent: number): number {
    const attribute = this.attribute(name);
    return attribute ? (attribute.integer(ATTRIBUTE.int) ?? 0) : absent;
  }

  float(name: string, absent: number): number {
    const attribute = this.attribute(name);
    return attribute ? (attribute.float(ATTRIBUTE.float) ?? 0) : absent;
  }

  /** Its inputs, and what its subgraphs take from outside. */
  reads(): string[] {
    return [...this.inputs, ...this.subgraphs.flatMap(([, graph]) => graph.outerValues())];
  }

  tensors(): Message[] {
    return [
      ...this.attributes.flatMap((attribute) => attribute.messages(ATTRIBUTE.tensor)),
      ...this.subgraphs.flatMap(([, graph]) => graph.tensors()),
    ];
  }

  renameOutput(index: number, name: string): void {
    this.outputs[index] = name;
    this.message.set(NODE.output, this.outputs);
  }
}

export const nameOf = (valueInfo: Message): string => valueInfo.string(VALUE_INFO.name);

function attributeOf([name, value]: [string, number | number[] | Message]): Message {
  const kind = value instanceof Message ? 'tensor' : Array.isArray(value) ? 'ints' : 'int';
  return Message.of({ [ATTRIBUTE.name]: name, [ATTRIBUTE[kind]]: value, [ATTRIBUTE.type]: ATTRIBUTE_TYPE[kind] });
}

/** A graph, or a branch of one, which sees the values of the graphs around it. Changes go through to its message. */
export class Graph {
  readonly outputs: Message[];
  private nodes: GraphNode[];
  private readonly depth: number;
  private readonly initializers: Map<string, Message>;
  private readonly producers: Map<string, GraphNode>;
  private readonly naming: { next: number };

  constructor(
    private readonly message: Message,
    private readonly outer?: Graph,
  ) {
    this.depth = outer ? outer.depth + 1 : 0;
    if (this.depth > MAX_NESTING) throw damaged(`its graphs nest more than ${MAX_NESTING} deep`);
    this.naming = outer?.naming ?? { next: 0 };
    this.outputs = message.messages(GRAPH.output);
    this.nodes = message.messages(GRAPH.node).map((node) => new GraphNode(node, this));
    this.initializers = new Map(
      message.messages(GRAPH.initializer).map((tensor) => [tensor.string(TENSOR.name), tensor]),
    );
    this.producers = new Map(this.nodes.flatMap((node) => node.outputs.filter(Boolean).map((name) => [name, node])));
  }

  /** In this graph alone. */
  producerOf(name: string): GraphNode | undefined {
    return this.producers.get(name);
  }

  /** The initializer or the node behind a name, here or further out, with the graph that holds it. */
  sourceOf(name: string): { graph: Graph; source: Message | GraphNode } | undefined {
    const source = this.producers.get(name) ?? this.initializers.get(name);
    return source ? { graph: this, source } : this.outer?.sourceOf(name);
  }

  /** The operators and outputs that read a value, described for an error message. */
  readersOf(name: string): string[] {
    const nodes = this.nodes
      .filter((node) => node.reads().includes(name))
      .map(({ operator }) => `the operator ${operator}`);
    return [...nodes, ...this.outputs.filter((output) => nameOf(output) === name).map(() => `the output "${name}"`)];
  }

  /** The values that it reads from the graphs around it. */
  outerValues(): string[] {
    const inputs = new Set(this.message.messages(GRAPH.input).map(nameOf));
    const read = new Set([...this.nodes.flatMap((node) => node.reads()), ...this.outputs.map(nameOf)]);
    return [...read].filter((name) => !this.producers.has(name) && !this.initializers.has(name) && !inputs.has(name));
  }

  tensors(): Message[] {
    return [...this.initializers.values(), ...this.nodes.flatMap((node) => node.tensors())];
  }

  /** Appends a node of one output, and returns the name of that. */
  add(operator: string, inputs: string[], attributes: Attributes = {}, output = this.newName()): string {
    this.append(operator, inputs, [output], attributes);
    return output;
  }

  /** Appends a node of several outputs, and returns their names. */
  addWithOutputs(operator: string, inputs: string[], count: number): string[] {
    const outputs = Array.from({ length: count }, () => this.newName());
    this.append(operator, inputs, outputs, {});
    return outputs;
  }

  addInput(input: Message): void {
    this.message.set(GRAPH.input, [...this.message.messages(GRAPH.input), input]);
  }

  /** Gives a node's output a new name, so that the type and shape declared for the old one no longer apply. */
  rename(node: GraphNode, index: number): string {
    const name = this.newName();
    this.producers.delete(node.outputs[index]);
    this.producers.set(name, node);
    node.renameOutput(index, name);
    return name;
  }

  /** Drops the nodes and weights that no output needs, and writes the changes. */
  prune(): void {
    const { message, producers, initializers } = this;
    const needed = new Set(this.outputs.map(nameOf));
    const kept = new Set<GraphNode>();
    for (const name of needed) {
      const node = producers.get(name);
      if (!node || kept.has(node)) continue;
      kept.add(node);
      for (const [, graph] of node.subgraphs) graph.prune();
      for (const read of node.reads()) needed.add(read);
    }
    const dropped = new Set([...initializers.keys()].filter((name) => !needed.has(name)));
    for (const name of dropped) initializers.delete(name);
    this.nodes = this.nodes.filter((node) => kept.has(node));
    message.set(
      GRAPH.node,
      this.nodes.map((node) => node.message),
    );
    message.set(GRAPH.initializer, [...initializers.values()]);
    message.set(
      GRAPH.input,
      message.messages(GRAPH.input).filter((input) => !dropped.has(nameOf(input))),
    );
    message.set(
      GRAPH.valueInfo,
      message.messages(GRAPH.valueInfo).filter((value) => needed.has(nameOf(value))),
    );
    message.set(GRAPH.output, this.outputs);
  }

  private append(operator: string, inputs: string[], outputs: string[], attributes: Attributes): void {
    if (!inputs.every(Boolean)) throw damaged('an operator lacks an input');
    const fields = {
      [NODE.input]: inputs,
      [NODE.output]: outputs,
      [NODE.opType]: operator,
      [NODE.attribute]: Object.entries(attributes).map(attributeOf),
    };
    const node = new GraphNode(Message.of(fields), this);
    this.nodes.push(node);
    for (const output of outputs) this.producers.set(output, node);
  }

  private newName(): string {
    return `lshnet/value_${this.naming.next++}`;
  }
}
