// Loads one model, says so, and then answers each question. Plain JavaScript, since a worker does not inherit tsx.
import { parentPort, workerData } from 'node:worker_threads';
import { InputError, OptionError } from 'lshnet';
import { loadClassifier } from 'lshnet/node';

const classifier = loadClassifier(workerData, { threads: 1 });
// Finishes the hash tables, which the first requests would otherwise wait for.
classifier.describe();

parentPort.on('message', ({ input, options }) => {
  try {
    parentPort.postMessage({ labels: classifier.predict(input, options) });
  } catch (error) {
    parentPort.postMessage({
      error: error.message,
      isBadRequest: error instanceof InputError || error instanceof OptionError,
    });
  }
});
parentPort.postMessage('ready');
