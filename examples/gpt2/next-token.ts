// Finds distilgpt2's most likely next token without computing all 50,257 logits.
//   python examples/gpt2/export.py wiki.train.tokens wiki.test.tokens .cache/gpt2
//   npx tsx examples/gpt2/next-token.ts .cache/gpt2
import { join } from 'node:path';
import { LshLayer } from 'lshnet';
import { readNpy } from 'lshnet/node';

const folder = process.argv[2] ?? '.cache/gpt2';
const weights = await readNpy(join(folder, 'weights.npy'));
const samples = await readNpy(join(folder, 'train.npy'));
const states = await readNpy(join(folder, 'test.npy'));

const width = weights.shape[1];
const layer = LshLayer.fromWeights({ weights: weights.data, width, samples: samples.data, top: 1, recall: 0.995 });
console.log(layer.report);

const exact = layer.topKMany(states.data, { exact: true });
const agreeing = layer.topKMany(states.data).filter(([best], row) => best.neuron === exact[row][0].neuron);
console.log(`The same token as the dense layer for ${agreeing.length} of ${exact.length} unseen hidden states`);
layer.dispose();
