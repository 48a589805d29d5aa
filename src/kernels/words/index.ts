// The kernels that turn text into words, and words into features. Arrays are passed as byte addresses, and hold u32
// unless the plain twins, which document each kernel, say otherwise. `begin` and `end` are the range to work on.
// `spans`, `ids` and `values` (or `counts`) are the arrays of a `SparseBatch`: `spans` has each list's start and
// length.
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import { countRows, numberItems } from './counting.js';
import { listRows, listWords, measureRows } from './features.js';
import { enterKeys } from './keys.js';
import { countParts, sortIntoParts } from './parts.js';
import { findSpellings } from './spellings.js';
import { sharingByte, wasm } from './wasm.generated.js';
import { weighRows } from './weighing.js';

const twins = {
  countParts,
  countRows,
  enterKeys,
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
