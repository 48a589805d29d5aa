// Writes small ONNX models, by the field numbers of onnx.proto.
import * as ort from 'onnxruntime-web';
import { Message } from '../../src/onnx/message.js';
import { bytesOf, joinBytes } from '../../src/runtime/byte-source.js';
import { Random } from '../../src/runtime/random.js';

ort.env.wasm.numThreads = 1;
export const sessionOf = (bytes, options?) => ort.InferenceSession.create(bytes, { logSeverityLevel: 3, ...options });

const TYPES = { Float32Array: 1, Uint8Array: 2, Int8Array: 3, BigInt64Array: 7, Uint16Array: 10 };
export const [FLOAT, INT64, BOOL, HALF] = [1, 7, 9, 10];
export const encode = (message) => joinBytes(message.chunks());

export function noise(length, seed = 1, Type = Float32Array, range = 1) {
  const random = new Random(seed);
  return Type.from({ length }, () => range * (2 * random.uniform() - 1));
}

export const tensor = (name, dims, data) =>
  Message.of({ 1: dims, 2: TYPES[data.constructor.name], 8: name, 9: bytesOf(data) });
export const number = (name, value) => tensor(name, [], Float32Array.of(value));
export const integers = (name, values) => tensor(name, [values.length], BigInt64Array.from(values, BigInt));

export function externalTensor(name, dims, entries) {
  return Message.of({
    1: dims,
    2: FLOAT,
    8: name,
    13: Object.entries(entries).map(([key, value]) => Message.of({ 1: key, 2: String(value) })),
    14: 1,
  });
}

function attribute([name, value]) {
  if (value instanceof Message)
    return Message.of(name === 'value' ? { 1: name, 5: value, 20: 4 } : { 1: name, 6: value, 20: 5 });
  if (Number.isInteger(value)) return Message.of({ 1: name, 3: value, 20: 2 });
  return Message.parse(
    joinBytes([encode(Message.of({ 1: name, 20: 1 })), Uint8Array.of(0x15), bytesOf(Float32Array.of(value))]),
  );
}

/** As in node('logits = MatMul hidden w'). */
export function node(text, attributes = {}) {
  const [outputs, [operator, ...inputs]] = text.split(' = ').map((side) => side.split(' '));
  const [type, domain = ''] = operator.split(':').reverse();
  return Message.of({ 1: inputs, 2: outputs, 4: type, 5: Object.entries(attributes).map(attribute), 7: domain });
}

export function value(name, shape?, type = FLOAT) {
  const dims = shape?.map((dim) => Message.of(typeof dim === 'number' ? { 1: dim } : { 2: dim }));
  return Message.of({ 1: name, 2: Message.of({ 1: Message.of({ 1: type, 2: dims ? Message.of({ 1: dims }) : [] }) }) });
}

export const graph = (nodes, weights, outputs, inputs = []) =>
  Message.of({ 1: nodes, 2: 'graph', 5: weights, 11: inputs, 12: outputs });

export function model(main, opset = 17) {
  return encode(
    Message.of({ 1: 10, 7: main, 8: [Message.of({ 2: opset }), Message.of({ 1: 'com.microsoft', 2: 1 })] }),
  );
}

export const [WIDTH, NEURONS] = [32, 200];

/** Tokens → `embedding` → `hidden`, then the given head. It has `hidden` as a second output. */
export function decoder(
  nodes,
  weights,
  { output = value('logits', ['batch', 'length', NEURONS]), inputs = [], seed = 9, opset = 17 } = {},
) {
  return model(
    graph(
      [node('embedded = Gather embedding tokens'), node('hidden = Tanh embedded'), ...nodes],
      [tensor('embedding', [NEURONS, WIDTH], noise(NEURONS * WIDTH, seed)), ...weights],
      [output, value('hidden')],
      [value('tokens', ['batch', 'length'], INT64), ...inputs],
    ),
    opset,
  );
}

export const feeds = { tokens: new ort.Tensor('int64', BigInt64Array.of(3n, 7n, 0n, 199n, 50n, 8n), [2, 3]) };
export const largestGap = (first, second) =>
  first.reduce((most, item, at) => Math.max(most, Math.abs(item - second[at])), 0);
