// Reads a saved model and rows of ids from standard input, and prints its predictions.
import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import 'lshnet/tfjs';

const { weightData, ids, ...artifacts } = JSON.parse(readFileSync(0, 'utf8'));
const model = await tf.loadLayersModel(
  tf.io.fromMemory({ ...artifacts, weightData: new Uint8Array(Buffer.from(weightData, 'base64')).buffer }),
);
console.log(JSON.stringify(model.predict(tf.tensor2d(ids)).arraySync()));
