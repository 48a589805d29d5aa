// Times a raw file of text into the weighted rows that training sees, with default options: FILE THREADS.
import { prepareData } from '../../src/classifier/fitting/fit-data.js';
import { readInputAsDataset } from '../../src/data/read-dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../src/data/text-features.js';
import { inputOf } from '../../src/node/read-data.js';
import { finish } from '../../src/runtime/steps.js';
import { timed } from '../harness/timing.js';
import type { Measured } from './runs.js';

const threads = Number(process.argv[3]);
const reading = await timed(() => readInputAsDataset(inputOf(process.argv[2]), DEFAULT_TEXT_SETTINGS, {}, { threads }));
const preparing = await timed(() => finish(prepareData(reading.result, { threads }, 1)));
const { ids, weights } = preparing.result.encoder;
const measured: Measured = {
  seconds: reading.seconds + preparing.seconds,
  modelBytes: ids.keys.byteLength + weights.byteLength,
  phaseSeconds: { reading: reading.seconds, features: preparing.seconds },
  settings: { features: weights.length },
};
console.log(JSON.stringify(measured));
