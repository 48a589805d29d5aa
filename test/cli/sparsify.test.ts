import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { LshLayer } from 'lshnet';
import { loadLayer, splitHeadOfFile, writeNpy } from 'lshnet/node';
import { attachHead } from 'lshnet/onnx';
import { decoder, externalTensor, graph, model, node, sessionOf, value } from '../onnx/support.js';
import { recallOn, skewedLayer } from '../retrieval/support.js';
import { runCli } from '../support/cli.js';

const [NEURONS, WIDTH] = [6000, 48];
const cwd = mkdtempSync(join(tmpdir(), 'lshnet-'));
const at = (name) => join(cwd, name);
afterAll(() => rmSync(cwd, { recursive: true }));

const {
  head: { weights },
  drawInputs,
} = skewedLayer(NEURONS, WIDTH);
const original = model(
  graph(
    [node('logits = Gemm x w', { transB: 1 })],
    [externalTensor('w', [NEURONS, WIDTH], { location: 'model.data' })],
    [value('logits', ['rows', NEURONS])],
    [value('x', ['rows', WIDTH])],
  ),
);
for (const name of ['model.onnx', 'body.onnx']) writeFileSync(at(name), original);
writeFileSync(at('model.data'), weights);
writeFileSync(at('cut.onnx'), original.subarray(0, 60));
writeFileSync(
  at('narrow.onnx'),
  decoder([node('turned = Transpose embedding'), node('logits = MatMul hidden turned')], []),
);
writeNpy(at('samples.npy'), drawInputs(900), WIDTH);
writeNpy(at('five.npy'), drawInputs(5), WIDTH);
writeNpy(at('other.npy'), drawInputs(5), WIDTH / 2);
const sparsify = (line) => runCli(['sparsify', '--threads', 1, ...line.split(' ')], { cwd });

test('writes a body and a head that work together, and reports on them', async () => {
  const { status, stdout } = sparsify('model.onnx --samples samples.npy --out new/folder --recall 0.98 --json');
  const report = JSON.parse(stdout);
  const [body, head] = ['body.onnx', 'head.lshnet'].map((name) => at(`new/folder/${name}`));
  expect(status).toBe(0);
  expect(report).toMatchObject({
    neurons: NEURONS,
    width: WIDTH,
    method: 'signatures',
    heldOut: 300,
    speedup: expect.any(Number),
  });
  expect(report.bytes).toEqual({
    original: original.length + weights.byteLength,
    body: statSync(body).size,
    head: statSync(head).size,
  });
  expect(report.bytes.head).toBeLessThan(weights.byteLength / 2);
  const reference = LshLayer.fromWeights({ weights, width: WIDTH, samples: drawInputs(1) });
  expect(Math.abs(recallOn(loadLayer(head), drawInputs(400), 1, reference) - report.recall)).toBeLessThan(0.03);
  expect(runCli(['inspect', head]).stdout).toMatch(/6,000 neurons of width 48, 8 bits[^]*on 300 held-out samples/);
  expect(attachHead(await sessionOf(readFileSync(body)), loadLayer(head)).outputNames).toEqual(['logits']);
});

test('says that the head stays dense, with too few samples', () => {
  const { status, stdout, stderr } = sparsify('model.onnx --samples five.npy --out few --bits 32');
  expect(status).toBe(0);
  expect(stderr).toMatch(/warning: the head stays dense: too few samples/);
  expect(stdout).toMatch(/recall +100.0%\nspeed-up +1.0×[^]*of the original's 1.2 MB/);
});

test.each([
  ['model.onnx --out no', 2, /--samples is needed.*\[samples, 48\]/],
  ['model.onnx --samples other.npy --out no', 1, /other.npy holds samples of width 24.*width 48/],
  ['cut.onnx --samples samples.npy --out no', 1, /cut.onnx: the ONNX model is damaged or cut off/],
  ['narrow.onnx --samples samples.npy --out no', 1, /no wide output layer.*200 neurons/],
  ['body.onnx --samples samples.npy --out .', 2, /would overwrite the model/],
])('refuses %s', (line, code, message) => {
  const { status, stderr } = sparsify(line);
  expect(stderr).toMatch(message);
  expect(status).toBe(code);
  expect(existsSync(at('no'))).toBe(false);
  expect(Buffer.compare(readFileSync(at('body.onnx')), original)).toBe(0);
});

test("external data is read only from the model's own folder", () => {
  mkdirSync(at('inner'));
  writeFileSync(at('inner/model.onnx'), original);
  expect(() => splitHeadOfFile(at('inner/model.onnx'))).toThrow(/cannot read .*model.data: no such file/);
  symlinkSync(at('model.data'), at('inner/model.data'));
  expect(() => splitHeadOfFile(at('inner/model.onnx'))).toThrow(/outside the model's own folder/);
  rmSync(at('inner/model.onnx'));
  symlinkSync(at('model.onnx'), at('inner/model.onnx'));
  expect(splitHeadOfFile(at('inner/model.onnx')).head.weights.at(-1)).toBe(weights.at(-1));
});
