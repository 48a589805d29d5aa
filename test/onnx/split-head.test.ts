import * as ort from 'onnxruntime-web';
import { describe, expect, test } from 'vitest';
import { InputError } from 'lshnet';
import { recordSamples, splitHead } from 'lshnet/onnx';
import { Message } from '../../src/onnx/message.js';
import { bytesOf, joinBytes } from '../../src/runtime/byte-source.js';
import { Random } from '../../src/runtime/random.js';
import {
  BOOL,
  FLOAT,
  HALF,
  NEURONS,
  WIDTH,
  decoder,
  externalTensor,
  feeds,
  graph,
  integers,
  largestGap,
  model,
  node,
  noise,
  number,
  sessionOf,
  tensor,
  value,
} from './support.js';

const SIZE = WIDTH * NEURONS;
const w = tensor('w', [WIDTH, NEURONS], noise(SIZE));
const bias = tensor('bias', [NEURONS], noise(NEURONS, 2));
const w8 = tensor('w8', [WIDTH, NEURONS], noise(SIZE, 3, Int8Array, 60));
const scales = tensor(
  'scales',
  [NEURONS],
  noise(NEURONS, 4).map((item) => 0.015 + item / 200),
);
const zeros = tensor('zeros', [NEURONS], noise(NEURONS, 5, Int8Array, 9));
const scale = number('scale', 0.02);
const zero = tensor('zero', [], Int8Array.of(3));
const quantise = node('q qScale qZero = DynamicQuantizeLinear hidden');
const toFloat = node('product = Cast sums', { to: FLOAT });
const plain = decoder([node('logits = MatMul hidden w')], [w]);

const integerHead = (weights, scaleName, zeroName) => [
  quantise,
  node(`sums = MatMulInteger q ${weights} qZero ${zeroName}`),
  toFloat,
  node(`both = Mul qScale ${scaleName}`),
  node('logits = Mul product both'),
];

/** Each head's nodes and weights, and for those that round their input, the error allowed. */
const HEADS = {
  MatMul: [[node('logits = MatMul hidden w')], [w]],
  'tied weights': [[node('turned = Transpose embedding'), node('logits = MatMul hidden turned')], []],
  'weights in a Constant, as float_data': [
    [
      node('c = Constant', { value: Message.of({ 1: [WIDTH, NEURONS], 2: FLOAT, 4: bytesOf(noise(SIZE)) }) }),
      node('logits = MatMul hidden c'),
    ],
    [],
  ],
  'a bias and scales': [
    [
      'a = MatMul hidden w',
      'b = Add bias a',
      'c = Mul scales b',
      'd = Sub c bias',
      'e = Div d scale',
      'logits = Identity e',
    ].map((text) => node(text)),
    [w, bias, scales, scale],
  ],
  'Gemm between two Reshapes': [
    [
      node('flat = Reshape hidden rows'),
      node('g = Gemm flat embedding bias', { transB: 1, alpha: 0.5, beta: 1.5 }),
      node('logits = Reshape g shape'),
    ],
    [bias, integers('rows', [-1, WIDTH]), integers('shape', [2, 3, -1])],
  ],
  FusedMatMul: [[node('logits = com.microsoft:FusedMatMul hidden embedding', { transB: 1, alpha: 0.5 })], []],
  float16: [
    [node('half = Cast hidden', { to: HALF }), node('p = MatMul half w16'), node('logits = Cast p', { to: FLOAT })],
    [
      tensor(
        'w16',
        [WIDTH, NEURONS],
        noise(SIZE, 6, Uint16Array, 1000).map((bits) => 0x3800 | (bits & 0x83ff)),
      ),
    ],
    0.02,
  ],
  int8: [integerHead('w8', 'scale', 'zero'), [w8, scale, zero]],
  'int8, by neuron': [integerHead('w8', 'scales', 'zeros'), [w8, scales, zeros]],
  'int8, in int32_data and transposed': [
    [node('turned = Transpose rows8'), ...integerHead('turned', 'scales', 'zero')],
    [Message.of({ 1: [NEURONS, WIDTH], 2: 3, 5: [...noise(SIZE, 3, Int8Array, 60)], 8: 'rows8' }), scales, zero],
  ],
  'tied weights, quantised at each run': [
    [
      node('turned = Transpose embedding'),
      node('t tScale tZero = DynamicQuantizeLinear turned'),
      ...integerHead('t', 'tScale', 'tZero'),
    ],
    [],
  ],
  'dequantised by row, then transposed': [
    [
      node('floats = DequantizeLinear rows8 scales zeros', { axis: 0 }),
      node('turned = Transpose floats'),
      node('logits = MatMul hidden turned'),
    ],
    [tensor('rows8', [NEURONS, WIDTH], noise(SIZE, 3, Int8Array, 60)), scales, zeros],
    0.05,
  ],
  DynamicQuantizeMatMul: [
    [node('logits = com.microsoft:DynamicQuantizeMatMul hidden w8 scales zeros bias')],
    [w8, scales, zeros, bias],
  ],
  MatMulIntegerToFloat: [
    [quantise, node('logits = com.microsoft:MatMulIntegerToFloat q w8 qScale scale qZero zero bias')],
    [w8, scale, zero, bias],
  ],
  ...Object.fromEntries(
    ['', ' zeros4'].map((zeroPoints) => [
      `MatMulNBits${zeroPoints}`,
      [
        [
          node(`logits = com.microsoft:MatMulNBits hidden w4 scales4${zeroPoints}`, {
            K: WIDTH,
            N: NEURONS,
            bits: 4,
            block_size: 16,
          }),
        ],
        [
          tensor('w4', [NEURONS, 2, 8], noise(SIZE / 2, 7, Uint8Array, 128)),
          tensor('scales4', [2 * NEURONS], noise(2 * NEURONS, 8)),
          tensor('zeros4', [NEURONS], noise(NEURONS, 9, Uint8Array, 128)),
        ],
      ],
    ]),
  ),
};

async function expectSameOutputs(original, { body, head }, tolerance = 1e-4, inputs = feeds) {
  const bodySession = await sessionOf(body);
  expect(bodySession.outputNames.slice(0, 2)).toEqual(['head_input', 'hidden']);
  const expected = await (await sessionOf(original)).run(inputs);
  const { logits, hidden } = await recordSamples(bodySession, head).run(inputs);
  expect(logits.dims).toEqual(expected.logits.dims);
  expect(largestGap(logits.data, expected.logits.data)).toBeLessThan(tolerance);
  expect(hidden.data).toEqual(expected.hidden.data);
}

test.each(Object.keys(HEADS))('body and head give the logits of the model: %s', async (name) => {
  const [nodes, weights, tolerance] = HEADS[name];
  const original = decoder(nodes, weights);
  const untouched = original.slice();
  const split = splitHead(original);
  await expectSameOutputs(original, split, tolerance);
  expect(split.body.length).toBeLessThan(4 * SIZE + 1200);
  expect(Buffer.compare(original, untouched)).toBe(0);
});

describe.each([
  ['int8', 3, 1],
  ['int4', 22, 0.5],
  ['uint4', 21, 0.5],
])('DequantizeLinear of %s', (_, type, size) => {
  const codes = (name, dims, seed) =>
    Message.of({ 1: dims, 2: type, 8: name, 9: noise(dims[0] * dims[1] * size, seed, Uint8Array, 128) });

  // With one block of 32 there are as many scales as neurons, and with blocks of 200, as many as inputs.
  test.each([
    [0, 16, [2, NEURONS]],
    [0, 32, [1, NEURONS]],
    [1, 200, [WIDTH, 1]],
    [-1, 64, [WIDTH, 4]],
  ])('along axis %i in blocks of %i', async (axis, block_size, dims) => {
    const original = decoder(
      [
        node('floats = DequantizeLinear codes steps offsets', { axis, block_size }),
        node('logits = MatMul hidden floats'),
      ],
      [
        codes('codes', [WIDTH, NEURONS], 3),
        codes('offsets', dims, 4),
        tensor('steps', dims, noise(dims[0] * dims[1], 5, Float32Array, 0.01)),
      ],
      { opset: 21 },
    );
    await expectSameOutputs(original, splitHead(original), 0.02);
  });
});

test.each([
  ['a Reshape that joins positions', ['p = MatMul hidden w', 'logits = Reshape p joined'], ['batch', 'all']],
  ['the same, with no declared shape', ['p = MatMul hidden w', 'logits = Reshape p joined'], undefined],
  ['an Add that raises the rank', ['p = MatMul hidden w', 'logits = Add p deep'], [1, 'batch', 'length', NEURONS]],
  ['a Mul that raises the rank', ['p = MatMul hidden w', 'logits = Mul deep p'], undefined],
])('the logits keep their shape after %s', async (_, lines, shape) => {
  const original = decoder(
    lines.map((text) => node(text)),
    [w, integers('joined', [0, -1]), tensor('deep', [1, 1, 1, NEURONS], noise(NEURONS))],
    { output: value('logits', shape) },
  );
  await expectSameOutputs(original, splitHead(original));
});

function merged(first, later, weights) {
  const [then_branch, else_branch] = [first, later].map((nodes) =>
    graph(nodes, [], [value('logits', ['batch', 'length', NEURONS])]),
  );
  return decoder([node('logits = If first', { then_branch, else_branch })], weights, {
    inputs: [value('first', [1], BOOL)],
  });
}

test.each(['MatMul', 'tied weights', 'int8'])(
  'the head is cut from both branches of a merged decoder: %s',
  async (name) => {
    const [nodes, weights, tolerance] = HEADS[name];
    const original = merged(nodes, nodes, weights);
    const split = splitHead(original);
    for (const first of [true, false])
      await expectSameOutputs(original, split, tolerance, { ...feeds, first: new ort.Tensor('bool', [first], [1]) });
    expect(split.body.length).toBeLessThan(4 * SIZE + 1200);
  },
);

describe('external data', () => {
  const data = joinBytes([new Uint8Array(7), bytesOf(noise(SIZE)), bytesOf(noise(NEURONS * WIDTH, 9))]);
  const withData = (entries = {}) =>
    model(
      graph(
        [node('embedded = Gather embedding tokens'), node('hidden = Tanh embedded'), node('logits = MatMul hidden w')],
        [
          externalTensor('w', [WIDTH, NEURONS], { location: 'model.data', offset: 7, length: 4 * SIZE, ...entries }),
          externalTensor('embedding', [NEURONS, WIDTH], { location: 'model.data', offset: 7 + 4 * SIZE }),
        ],
        [value('logits'), value('hidden')],
        [value('tokens', ['batch', 'length'], 7)],
      ),
    );

  test('moves into the body and the head', () =>
    expectSameOutputs(plain, splitHead(withData(), { externalData: { 'model.data': data } })));

  test.each([
    [{ location: 'other.data' }, /"other.data": pass that file's bytes in externalData/],
    [{ location: '../model.data' }, /outside the model's own folder/],
    [{ location: 'a\\..\\..\\model.data' }, /outside the model's own folder/],
    [{ location: '/model.data' }, /outside the model's own folder/],
    [{ offset: -1 }, /does not say where/],
    [{ length: 1e12 }, /cut off/],
    [{ length: 12 }, /"w" has 12 bytes/],
  ])('is refused with %j', (entries, message) => {
    expect(() => splitHead(withData(entries), { externalData: { 'model.data': data } })).toThrow(message);
  });
});

test.each([
  ['no product', decoder([node('logits = Add hidden scale')], [scale]), /no wide output layer.*Tanh/],
  [
    'a narrow layer',
    decoder([node('logits = MatMul hidden few')], [tensor('few', [WIDTH, 2], noise(64))]),
    /no wide output layer.* 2 neurons/,
  ],
  [
    'a softmax',
    decoder([node('p = MatMul hidden w'), node('logits = Softmax p')], [w]),
    /the operator Softmax, which is not handled/,
  ],
  [
    'computed weights',
    decoder([node('v = Relu w'), node('logits = MatMul hidden v')], [w]),
    /"v" from the operator Relu/,
  ],
  [
    'a bias that is computed',
    decoder([node('p = MatMul hidden w'), node('v = Relu bias'), node('logits = Add p v')], [w, bias]),
    /the operator Add/,
  ],
  [
    'a bias by position',
    decoder([node('p = MatMul hidden w'), node('logits = Add p v')], [w, tensor('v', [3, 1], noise(3))]),
    /Add has a constant of shape \[3,1\]/,
  ],
  [
    'a division by the product',
    decoder([node('p = MatMul hidden w'), node('logits = Div scale p')], [w, scale]),
    /the operator Div/,
  ],
  [
    'prepacked weights',
    decoder(
      [node('logits = com.microsoft:MatMulNBits hidden w4 scales4', { weight_prepacked: 1 })],
      HEADS.MatMulNBits[1],
    ),
    /weight_prepacked/,
  ],
  ['a transposed input', decoder([node('logits = Gemm hidden w', { transA: 1 })], [w]), /Gemm with transA/],
  [
    'an unscaled integer product',
    decoder([quantise, node('sums = MatMulInteger q w8 qZero'), node('logits = Cast sums', { to: FLOAT })], [w8]),
    /input's scale/,
  ],
  [
    'a second reader',
    decoder([node('logits = MatMul hidden w'), node('best = ArgMax logits')], [w]),
    /goes to both the operator ArgMax and the output/,
  ],
  ['unlike branches', merged(HEADS.MatMul[0], HEADS['tied weights'][0], [w]), /different output layers/],
  ['a circle', decoder([node('logits = Identity p'), node('p = Identity logits')], []), /no wide output layer/],
  ['a body', splitHead(plain).body, /cut off already/],
  ['nothing', new Uint8Array(), /is empty/],
  ['text', new TextEncoder().encode('<!doctype html><title>Not found</title>'), /damaged or cut off/],
  ['a pointer', new TextEncoder().encode('version https://git-lfs.github.com/spec/v1'), /Git LFS/],
  ['a path', 'model.onnx', /bytes of an ONNX file/],
])('refuses %s', (_, bytes, message) => {
  expect(() => splitHead(bytes)).toThrow(message);
  expect(() => splitHead(bytes)).toThrow(InputError);
});

test('takes the output that is named', () => {
  expect(() => splitHead(plain, { output: 'hidden' })).toThrow(/"hidden" comes from the operator Tanh/);
  expect(() => splitHead(plain, { output: 'scores' })).toThrow(/no output "scores"; it has logits, hidden/);
});

test('a model that is cut off anywhere is refused', () => {
  // The last 20 bytes are a second operator set, without which the model is whole.
  for (let length = 0; length < plain.length - 20; length += length < 300 || length > plain.length - 300 ? 1 : 997) {
    expect(() => splitHead(plain.subarray(0, length)), `${length} bytes`).toThrow(InputError);
  }
});

test('a damaged model is split or refused, and causes no other error', () => {
  const random = new Random(1);
  const int8 = HEADS['int8, by neuron'];
  const originals = [
    merged(int8[0], int8[0], int8[1]),
    ...['Gemm between two Reshapes', 'MatMulNBits zeros4', 'a bias and scales'].map((name) =>
      decoder(HEADS[name][0], HEADS[name][1]),
    ),
  ];
  let refused = 0;
  for (let trial = 0; trial < Number(process.env.FUZZ_TRIALS ?? 500); trial++) {
    const bytes = originals[trial % originals.length].slice();
    // The graph lies at the two ends of the file, and weights between.
    for (let changes = 1 + random.below(3); changes > 0; changes--) {
      bytes[[random.below(900), bytes.length - 1 - random.below(300), random.below(bytes.length)][random.below(3)]] ^=
        1 + random.below(random.below(2) ? 3 : 255);
    }
    try {
      splitHead(bytes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(100);
});
