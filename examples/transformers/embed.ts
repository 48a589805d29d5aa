// Makes a sentence vector for each row of a file, with MiniLM. The model is fetched from Hugging Face on first use.
//   npx tsx examples/transformers/embed.ts train.csv train.npy
//   lshnet train train.csv --vector train.npy --out my.model
import { pipeline } from '@huggingface/transformers';
import { readRows, writeNpy } from 'lshnet/node';

const MODEL = 'Xenova/all-MiniLM-L6-v2';
const WIDTH = 384;
const BATCH = 32;

const [file, out] = process.argv.slice(2);
if (!out) throw new Error('Usage: embed.ts FILE OUT.npy');
const texts: string[] = [];
for await (const { text = '' } of readRows(file)) texts.push(text);

const embed = await pipeline('feature-extraction', MODEL, { dtype: 'fp32' });
const vectors = new Float32Array(texts.length * WIDTH);
// A batch is padded to its longest text, so texts of like length go together.
const order = [...texts.keys()].sort((a, b) => texts[a].length - texts[b].length);
for (let first = 0; first < order.length; first += BATCH) {
  const rows = order.slice(first, first + BATCH);
  const batch = rows.map((row) => texts[row]);
  const made = (await embed(batch, { pooling: 'mean', normalize: true })).data as Float32Array;
  rows.forEach((row, place) => vectors.set(made.subarray(place * WIDTH, (place + 1) * WIDTH), row * WIDTH));
}
writeNpy(out, vectors, WIDTH);
console.log(`Wrote ${texts.length} vectors to ${out}`);
