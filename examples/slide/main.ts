// SLIDE (Chen et al. 2020) in one file: a softmax layer that keeps its neurons in hash tables, and computes only
// those that share a bucket with the input. It is trained beside a dense tfjs layer, on made-up rows.
// Run it with: npx tsx examples/slide/main.ts [CLASSES]
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { HashTables, simHash, TableHasher } from 'lshnet/lsh';

const CLASSES = Number(process.argv[2] ?? 4000);
const WIDTH = 32;
const EPOCHS = 2;
const LEARNING_RATE = 0.2;
const ROWS_BETWEEN_REHASHES = CLASSES;
/** K bits a key leave about eight neurons in a bucket. L tables give a neuron that many chances to be found. */
const SHAPE = { hashesPerTable: Math.round(Math.log2(CLASSES / 8)), tableCount: 32 };

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < WIDTH; at++) sum += a[at] * b[at];
  return sum;
}

function gaussians(count: number, deviation: number, seed: number): Float32Array[] {
  const values = tf.randomNormal([count * WIDTH], 0, deviation, 'float32', seed).dataSync<'float32'>();
  return Array.from({ length: count }, (_, row) => values.slice(row * WIDTH, (row + 1) * WIDTH));
}

class SlideLayer {
  neuronsComputed = 0;
  private readonly neurons = gaussians(CLASSES, 0.01, 1);
  // SimHash gives vectors at a small angle the same key, and a small angle means a large output.
  private readonly hasher = new TableHasher(simHash({ dimensions: WIDTH }), SHAPE);
  private tables = this.hashNeurons();
  private rowsSeen = 0;

  /** Hash: each neuron goes into every table, under the key of its weights. */
  private hashNeurons(): HashTables {
    const tables = new HashTables({ tableCount: SHAPE.tableCount, bucketBits: SHAPE.hashesPerTable + 2 });
    this.neurons.forEach((weights, neuron) => tables.insert(neuron, this.hasher.keys(weights)));
    return tables;
  }

  /** Retrieve: the input is hashed in the same way, and the neurons in its buckets are the active set. */
  private retrieve(input: Float32Array, always: number[] = []): number[] {
    const active = new Set(always);
    for (const [table, key] of this.hasher.keys(input).entries())
      for (const neuron of this.tables.bucket(table, key)) active.add(neuron);
    this.neuronsComputed += active.size;
    return [...active];
  }

  /** One step of gradient descent on the cross-entropy of a softmax over the active set alone. */
  learn(input: Float32Array, label: number): void {
    const active = this.retrieve(input, [label]);
    const logits = active.map((neuron) => dot(this.neurons[neuron], input));
    const largest = Math.max(...logits);
    const exponentials = logits.map((logit) => Math.exp(logit - largest));
    const total = exponentials.reduce((sum, value) => sum + value);
    active.forEach((neuron, place) => {
      const gradient = exponentials[place] / total - (neuron === label ? 1 : 0);
      const weights = this.neurons[neuron];
      for (let at = 0; at < WIDTH; at++) weights[at] -= LEARNING_RATE * gradient * input[at];
    });
    // Rehash: learning moves the weights, so their keys go stale.
    if (++this.rowsSeen % ROWS_BETWEEN_REHASHES === 0) this.tables = this.hashNeurons();
  }

  predict(input: Float32Array): number | undefined {
    const active = this.retrieve(input);
    const logits = active.map((neuron) => dot(this.neurons[neuron], input));
    return active[logits.indexOf(Math.max(...logits))];
  }
}

await tf.setBackend('wasm');

// Each class has a random centre, and a row is its class's centre plus noise.
const centres = gaussians(CLASSES, 0.5, 2);
function drawRows(count: number, seed: number): { inputs: Float32Array[]; labels: number[] } {
  const labels = Array.from({ length: count }, (_, row) => row % CLASSES);
  const noise = gaussians(count, 0.3, seed);
  return { labels, inputs: labels.map((label, row) => centres[label].map((value, at) => value + noise[row][at])) };
}
const training = drawRows(4 * CLASSES, 3);
const test = drawRows(1000, 4);

function report(name: string, start: number, answers: (number | undefined)[], neuronsARow: number): void {
  const right = answers.filter((answer, row) => answer === test.labels[row]).length;
  const accuracy = (right / answers.length).toFixed(3);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`${name}: accuracy ${accuracy}, ${Math.round(neuronsARow)} neurons a row, ${seconds} s`);
}

let start = performance.now();
const slide = new SlideLayer();
for (let epoch = 0; epoch < EPOCHS; epoch++)
  training.inputs.forEach((input, row) => slide.learn(input, training.labels[row]));
const answers = test.inputs.map((input) => slide.predict(input));
report('SLIDE', start, answers, slide.neuronsComputed / (EPOCHS * training.labels.length + answers.length));

// The same weights, loss and rule of learning, with every neuron computed. tfjs averages a batch's gradients.
start = performance.now();
const batchSize = 64;
const dense = tf.layers.dense({ units: CLASSES, useBias: false, kernelInitializer: 'zeros' });
const logitsOf = (inputs: Float32Array[]): tf.Tensor => dense.apply(tf.tensor(inputs)) as tf.Tensor;
logitsOf(test.inputs.slice(0, 1)); // The first call makes the weights.
const optimizer = tf.train.sgd(LEARNING_RATE * batchSize);
for (let epoch = 0; epoch < EPOCHS; epoch++) {
  for (let row = 0; row < training.labels.length; row += batchSize) {
    const [inputs, labels] = [training.inputs.slice(row, row + batchSize), training.labels.slice(row, row + batchSize)];
    optimizer.minimize(() => tf.losses.softmaxCrossEntropy(tf.oneHot(labels, CLASSES), logitsOf(inputs)));
  }
}
report('dense', start, logitsOf(test.inputs).argMax(1).arraySync() as number[], CLASSES);
