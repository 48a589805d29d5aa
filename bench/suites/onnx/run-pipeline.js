// Runs one pipeline as its user would, alone in a process, and prints its texts and times.
// Usage, from examples/transformers: run-pipeline.js plain|hashed TASK FOLDER PROMPTS THREADS
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { hashedPipeline } from '../../../dist/onnx.js';

const [kind, task, folder, promptFile, threads] = process.argv.slice(2);
const transformers = createRequire(resolve('package.json'))('@huggingface/transformers');
const options = { session_options: { intraOpNumThreads: Number(threads) } };
const pipeline = await (kind === 'hashed'
  ? hashedPipeline(transformers, task, folder, options)
  : transformers.pipeline(task, folder, options));

async function answer(prompt) {
  const started = performance.now();
  const input = pipeline.tokenizer.chat_template ? [{ role: 'user', content: prompt }] : prompt;
  const [best] = await pipeline(input, task === 'fill-mask' ? {} : { max_new_tokens: 48, do_sample: false });
  return { text: JSON.stringify(best.generated_text ?? best.sequence), milliseconds: performance.now() - started };
}

const prompts = readFileSync(promptFile, 'utf8').split('\n');
await answer(prompts[0]);
const answers = [];
for (const prompt of prompts) answers.push(await answer(prompt));
console.log(JSON.stringify(answers));
