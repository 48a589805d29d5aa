// Gives a language model a hashed head, with no Python: runs it on some text, and tunes on what the head was given.
//   npx tsx examples/transformers/prepare.ts MODEL_DIR TEXT_FILE [OUT_DIR]
// MODEL_DIR is laid out for transformers.js, with onnx/model.onnx. OUT_DIR defaults to MODEL_DIR/hashed.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { AutoModelForCausalLM, AutoTokenizer, env } from '@huggingface/transformers';
import { LshLayer } from 'lshnet';
import { saveLayer, splitHeadOfFile } from 'lshnet/node';
import { recordSamples } from 'lshnet/onnx';

const SAMPLES = 3000;
const PASSAGE_TOKENS = 64;

const [folder, textFile, out = join(folder ?? '', 'hashed')] = process.argv.slice(2).map((path) => resolve(path));
if (!textFile) throw new Error('Usage: prepare.ts MODEL_DIR TEXT_FILE [OUT_DIR]');
env.allowRemoteModels = false;

const { body, head } = splitHeadOfFile(join(folder, 'onnx', 'model.onnx'));
mkdirSync(out, { recursive: true });
writeFileSync(join(out, 'body.onnx'), body);

const tokenizer = await AutoTokenizer.from_pretrained(folder);
const model = await AutoModelForCausalLM.from_pretrained(folder, {
  subfolder: relative(folder, out),
  model_file_name: 'body',
  dtype: 'fp32',
});
const recorder = (model.sessions.model = recordSamples(model.sessions.model, head));
let recorded = 0;
for (const line of readFileSync(textFile, 'utf8')
  .split('\n')
  .filter((text) => text.trim() !== '')) {
  const { logits } = await model(tokenizer(line, { truncation: true, max_length: PASSAGE_TOKENS }));
  recorded += logits.dims[1];
  if (recorded >= SAMPLES) break;
}

const layer = LshLayer.fromWeights({ ...head, samples: recorder.samples(), top: 1, recall: 0.995 });
saveLayer(layer, join(out, 'head.lshnet'), { bits: 8 });
console.log(layer.report);
