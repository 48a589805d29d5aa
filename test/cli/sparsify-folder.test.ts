import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { hashedPipeline } from 'lshnet/onnx';
import { EXAMPLE, WORDS, hasTransformers, promptLines, writeModelFolder } from '../onnx/model-folder.js';
import { runCli } from '../support/cli.js';
import { scratchFolder } from '../support/paths.js';

const scratch = scratchFolder();
scratch('prompts.txt', promptLines(24).join('\n'));
const sparsify = (args, cwd = EXAMPLE) => runCli(['sparsify', ...args, '--threads', 1], { cwd });

beforeAll(() => {
  writeModelFolder(scratch('causal'), 'causal');
  writeModelFolder(scratch('seq2seq'), 'seq2seq', '_q4');
  writeModelFolder(scratch('masked'), 'masked');
});

describe.skipIf(!hasTransformers)('with transformers.js', () => {
  const transformers = hasTransformers && createRequire(join(EXAMPLE, 'package.json'))('@huggingface/transformers');

  test.each([
    ['causal', 'text-generation', 'fp32'],
    ['seq2seq', 'text2text-generation', 'q4'],
    ['masked', 'fill-mask', 'fp32'],
  ])('a %s model gives the same texts from the folder that is written', async (kind, task, dtype) => {
    const out = scratch(`hashed-${kind}`);
    // The tiny decoder soon repeats itself, so each prompt gives it few samples.
    const lines = kind === 'seq2seq' ? 60 : 24;
    const prompts = scratch(`${kind}.txt`, promptLines(lines).join('\n'));
    const { stdout, stderr } = sparsify([scratch(kind), '--text', prompts, '--out', out, '--recall', 0.98, '--json']);
    expect(stdout, stderr).not.toBe('');
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({ task, dtype, bits: 32, prompts: lines / 4, sameTexts: lines / 4 });
    expect(report.neuronsComputed).toBeLessThan(WORDS / 2);
    expect(report.gain).toBeCloseTo(report.stepMilliseconds.original / report.stepMilliseconds.hashed);
    expect(stderr.includes('does not pay')).toBe(report.gain < 1.05);

    const original = await transformers.pipeline(task, scratch(kind), { dtype });
    const hashed = await hashedPipeline(transformers, task, out);
    const texts = promptLines(3, 4000).map((line) => (kind === 'masked' ? `w9 [MASK] ${line}` : line));
    const textsOf = async (pipeline) =>
      (await pipeline(texts, { max_new_tokens: 12 })).flat().map((own) => own.generated_text ?? own.sequence);
    expect(await textsOf(hashed)).toEqual(await textsOf(original));
  });

  test('a direct call of the model gets logits at every position', async () => {
    const original = await transformers.pipeline('text-generation', scratch('causal'), { dtype: 'fp32' });
    const hashed = await hashedPipeline(transformers, 'text-generation', scratch('hashed-causal'));
    const bestOfFirst = async ({ model, tokenizer }) =>
      Math.max(...(await model(tokenizer('w50 w60 w70'))).logits.data.subarray(0, WORDS));
    expect(await bestOfFirst(hashed)).toBeCloseTo(await bestOfFirst(original), 2);
  });

  test('a body without its head says so, and so does a folder that was not hashed', async () => {
    const headless = await transformers.pipeline('text-generation', scratch('hashed-causal'));
    await expect(headless('w5 w6')).rejects.toThrow(/no output layer: load it with hashedPipeline/);
    await expect(hashedPipeline(transformers, 'text-generation', scratch('causal'))).rejects.toThrow(/no hashed head/);
  });

  test('too little text is refused, and leaves nothing behind', () => {
    const few = scratch('few.txt', promptLines(4).join('\n'));
    const { stderr } = sparsify([scratch('masked'), '--text', few, '--out', scratch('none')]);
    expect(stderr).toMatch(/few.txt has too little text: it gave \d+ different samples, and tuning takes 400/);
    expect(readdirSync(scratch('.')).filter((name) => name.startsWith('none'))).toEqual([]);
  });
});

test.each([
  ['causal', /takes --text/],
  ['causal/onnx/model.onnx --text prompts.txt', /take a model's folder/],
  ['empty --text prompts.txt', /no config.json/],
  ['causal --text absent.txt', /cannot read absent.txt/],
  ['causal --text same.txt', /too few prompts.*got 1/],
  ['seq2seq --text prompts.txt --dtype fp32', /no model of dtype fp32, only q4/],
  ['causal --text prompts.txt --out causal', /holds another model, which would be overwritten/],
  ['causal --text prompts.txt', /npm install @huggingface\/transformers/],
])('refuses %s', (line, message) => {
  mkdirSync(scratch('empty'), { recursive: true });
  writeFileSync(scratch('same.txt'), 'w1\n\nw1\nw1\nw1\n');
  const config = readFileSync(scratch('causal/config.json'), 'utf8');
  const { status, stderr } = sparsify(['--out', 'no', ...line.split(' ')], scratch('.'));
  expect(stderr).toMatch(message);
  expect([status > 0, existsSync(scratch('no'))]).toEqual([true, false]);
  expect(readFileSync(scratch('causal/config.json'), 'utf8')).toBe(config);
});
