// The kernels that turn text into words, and words into features. They take byte addresses; the twins document them.
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import { countRows, numberItems } from './counting.js';
import { listRows, listWords, measureRows } from './features.js';
import { countParts, sortIntoParts } from './parts.js';
import { findSpellings } from './spellings.js';
import { sharingByte, wasm } from './wasm.generated.js';
import { weighRows } from './weighing.js';

const twins = {
  countParts,
  countRows,
  findSpellings,
  listRows,
  listWords,
  measureRows,
  numberItems,
  sortIntoParts,
  weighRows,
};

export type WordKernels = Bound<typeof twins>;
export const wordKernels: KernelModule<WordKernels> = { wasm, sharingByte, plain: (views) => bindTwins(twins, views) };
