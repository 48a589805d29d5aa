// `npm start`: trains a reverse dictionary over 147,478 words, asks it some definitions, and times it beside a dense layer.
import { join } from 'node:path';
import { Classifier } from 'lshnet';
import { readDataset } from 'lshnet/node';
import { readTexts } from '../../bench/compare/rows.js';
import { accuracy, figure, milliseconds, seconds, times } from '../../bench/harness/format.js';
import { timeEach } from '../../bench/harness/timing.js';
import { ProgressDisplay } from '../../src/cli/progress.js';
import { DENSE_STEPS, extrapolateDenseEpoch, timeDenseQueries } from './dense-tfjs.js';
import { wordnetTask } from './task.js';

const DEFINITIONS = [
  'a large African animal with a very long neck',
  'a doctor who looks after teeth',
  'a musical instrument with strings that is played with a bow',
  'a small boat that is moved with paddles',
  'to walk slowly with no aim',
];

function printRow(name: string, ...cells: string[]): void {
  console.log(`  ${name.padEnd(14)}${cells.map((cell) => cell.padStart(16)).join('')}`);
}

console.log('Making the task from WordNet: given a definition, name the words that it defines');
const folder = await wordnetTask();
const training = await readDataset(join(folder, 'train.ft'));

console.log('\nTraining');
const display = await ProgressDisplay.create(false);
const fitting = Classifier.fit(training, { onProgress: (now) => display.update(now) });
const classifier = await fitting.finally(() => display.stop());
const { rows, epochs, epochRows, epochSeconds, activeNeurons, labels, hidden } = classifier.report!;
console.log(`  ${figure(rows)} rows, ${epochs} epochs, ${seconds(classifier.report!.seconds)}`);
console.log(`  A row computed ${figure(activeNeurons)} of ${figure(labels)} output neurons`);

console.log('\nAsking');
for (const definition of DEFINITIONS) {
  const words = classifier.predict(definition).map(({ label }) => label.replaceAll('_', ' '));
  console.log(`  ${definition}\n    → ${words.join(', ')}`);
}

const unseen = readTexts(join(folder, 'test.ft'));
const { precision } = classifier.evaluate(unseen);
console.log(`\nOn ${figure(unseen.length)} unseen definitions`);
console.log(
  `  ${Object.entries(precision)
    .map(([k, value]) => `P@${k} ${accuracy(value)}`)
    .join(', ')}`,
);

console.log(`\nBeside a dense tfjs layer of the same shape (${hidden} × ${figure(labels)}) on the wasm backend`);
const query = timeEach(unseen.length, (row) => classifier.predict(unseen[row].text));
const denseQuery = await timeDenseQueries(hidden, labels, 50);
const denseEpoch = await extrapolateDenseEpoch(hidden, labels, epochRows);
printRow('', 'lshnet', 'dense tfjs', 'speed-up');
printRow('a query', milliseconds(query.p50), milliseconds(denseQuery.p50), times(denseQuery.p50 / query.p50));
printRow('an epoch', seconds(epochSeconds), `${seconds(denseEpoch)}*`, `${times(denseEpoch / epochSeconds)}*`);
const { count, batch, labelParts } = DENSE_STEPS;
console.log(`  * Extrapolated from ${count} steps of ${batch} rows over 1/${labelParts} of the labels.`);
console.log('    lshnet trains on all cores; this backend has one thread.');
classifier.dispose();
