import { bytesOf, joinBytes } from '../runtime/byte-source.js';
import { checkOptionNames } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { HEAD_INPUT, HEAD_REMINDER, LOGITS, tagFor } from './body-tag.js';
import { Constants } from './constants.js';
import { dataFilesOf, externalRangeOf, inline, readExternal, sizeIn, type DataFiles } from './external-data.js';
import { HeadFinder } from './find-head.js';
import { Graph, nameOf } from './graph.js';
import type { Head, LinearMap } from './linear-map.js';
import { Message, damaged, lengthOf } from './message.js';
import { ELEMENT, MODEL, OPSET } from './schema.js';
import { integerTensor } from './tensors.js';
import { floatValue, shapeOf, type Dimension } from './value-info.js';

export interface SplitOptions {
  /** The output that the head makes. Default: `logits`, or else the first. */
  output?: string;
  /** The files in which the model keeps its weights, by the names that it gives them, such as `model.onnx_data`. */
  externalData?: Record<string, Uint8Array | ArrayBufferLike>;
}

export interface SplitModel {
  /** The model without its output layer: ONNX bytes with the output `head_input` in place of `logits`. */
  body: Uint8Array<ArrayBuffer>;
  head: Head;
  /** The data files that the body still needs: none, unless holding them would take it past protobuf's 2 GB. */
  dataFiles: string[];
}

/** Protobuf's limit, less a margin. */
const MAX_MODEL_BYTES = 2 ** 31 - 2 ** 20;
/** Below this, a layer is wide only if it has more neurons than inputs, and more than a handful. */
export const WIDE_NEURONS = 1000;
const MIN_NEURONS = 16;

function openModel(bytes: Uint8Array): { model: Message; graph: Graph; opset: number } {
  if (bytes.length === 0) throw new InputError('the ONNX model is empty');
  if (new TextDecoder().decode(bytes.subarray(0, 23)) === 'version https://git-lfs') {
    throw new InputError('the ONNX model is only a Git LFS pointer: fetch the file with git lfs pull');
  }
  const model = Message.parse(bytes);
  const graph = model.message(MODEL.graph);
  const opsets = model.messages(MODEL.opsetImport);
  if (!graph || opsets.length === 0) throw damaged(`it has no ${graph ? 'operator set' : 'graph'}`);
  const opset =
    opsets.find((entry) => ['', 'ai.onnx'].includes(entry.string(OPSET.domain)))?.integer(OPSET.version) ?? 0;
  return { model, graph: new Graph(graph), opset };
}

function indexOfOutput(graph: Graph, output?: string): number {
  const names = graph.outputs.map(nameOf);
  if (names.length === 0) throw damaged('it has no output');
  if (names.includes(HEAD_INPUT))
    throw new InputError(`the model has the output ${HEAD_INPUT}: its head was cut off already`);
  if (output === undefined) return Math.max(0, names.indexOf(LOGITS));
  if (!names.includes(output)) throw new OptionError(`the model has no output "${output}"; it has ${names.join(', ')}`);
  return names.indexOf(output);
}

function checkWide({ neurons, width }: LinearMap, name: string, shape?: Dimension[]): void {
  if (neurons < WIDE_NEURONS && (neurons <= width || neurons < MIN_NEURONS)) {
    throw new InputError(`the model has no wide output layer: "${name}" has ${neurons} neurons, on ${width} inputs`);
  }
  const last = shape?.at(-1);
  if (typeof last === 'number' && last !== neurons)
    throw new InputError(`the output "${name}" ends in a dimension of ${last}, not in its layer's ${neurons} neurons`);
}

/** Adds `head_input`, and returns its declaration. */
function addOutput(
  graph: Graph,
  input: string,
  width: number,
  tag: string,
  opset: number,
  declared: Dimension[] = [],
): Message {
  const shape = [...declared.slice(0, -1), width];
  const free = shape.findIndex((dim) => typeof dim !== 'number');
  if (declared.length === 0 || (free < 0 && opset < 9))
    return floatValue(graph.add('Cast', [input], { to: ELEMENT.float }, HEAD_INPUT));
  // ONNX Runtime drops a dimension's name if it can infer the size. A Compress that keeps everything prevents that.
  const keepAll = (): string =>
    graph.add('Constant', [], { value: integerTensor(ELEMENT.bool, new Array(width).fill(1)) });
  const source = free < 0 ? graph.add('Compress', [input, keepAll()], { axis: shape.length - 1 }) : input;
  shape[free < 0 ? shape.length - 1 : free] = tag;
  return floatValue(graph.add('Cast', [source], { to: ELEMENT.float }, HEAD_INPUT), shape);
}

function addTagOutput(graph: Graph, tag: string): Message {
  const zero = graph.add('Constant', [], { value: integerTensor(ELEMENT.int64, [0]) });
  return floatValue(graph.add('Cast', [zero], { to: ELEMENT.float }, tag), [1]);
}

/** Moves external data into the model if it fits, and returns the files that it still needs. */
function inlineExternalData(model: Message, graph: Graph, files: DataFiles): string[] {
  const external = graph.tensors().flatMap((tensor) => {
    const range = externalRangeOf(tensor);
    return range ? [{ tensor, range }] : [];
  });
  if (external.length === 0) return [];
  const size = external.reduce((sum, { range }) => sum + sizeIn(files, range), lengthOf(model.chunks()));
  if (size > MAX_MODEL_BYTES) return [...new Set(external.map(({ range }) => range.location))];
  for (const { tensor, range } of external) inline(tensor, readExternal(files, range));
  return [];
}

/** @param remindsOfHead - makes a body that runs only through `attachHead`, and otherwise fails with a hint. */
export function splitModel(bytes: Uint8Array, files: DataFiles, output?: string, remindsOfHead = false): SplitModel {
  const { model, graph, opset } = openModel(bytes);
  const index = indexOfOutput(graph, output);
  const name = nameOf(graph.outputs[index]);
  const shape = shapeOf(graph.outputs[index]);
  const { map, expose, joinsRows } = new HeadFinder(graph, new Constants(files), opset).find(name);
  checkWide(map, name, shape);
  const head = map.toHead();
  // A declared last dimension was checked to be one row's.
  const mayJoinRows = (joinsRows && typeof shape?.at(-1) !== 'number') || undefined;
  const tag = tagFor(head, name, mayJoinRows);
  graph.outputs[index] = addOutput(graph, expose(), head.width, tag, opset, mayJoinRows ? [] : shape);
  if (name !== LOGITS || mayJoinRows) graph.outputs.push(addTagOutput(graph, tag));
  if (remindsOfHead) graph.addInput(floatValue(HEAD_REMINDER, [1]));
  graph.prune();
  const dataFiles = inlineExternalData(model, graph, files);
  return { body: joinBytes(model.chunks()), head, dataFiles };
}

/**
 * Cuts the output layer off an ONNX model. Scales and biases are folded into the head's float weights.
 * @throws InputError if the model is damaged, has no wide output layer, or has an operator there that is not handled.
 * @example
 * const { body, head } = splitHead(onnxBytes);
 * const layer = LshLayer.fromWeights({ ...head, samples, top: 1 });
 */
export function splitHead(model: Uint8Array | ArrayBufferLike, options: SplitOptions = {}): SplitModel {
  checkOptionNames('splitHead', options, ['output', 'externalData']);
  if (typeof model?.byteLength !== 'number')
    throw new InputError(
      `splitHead takes the bytes of an ONNX file, as a Uint8Array or an ArrayBuffer, got ${typeof model}`,
    );
  return splitModel(
    ArrayBuffer.isView(model) ? bytesOf(model) : new Uint8Array(model),
    dataFilesOf(options.externalData ?? {}),
    options.output,
  );
}
