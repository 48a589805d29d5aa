// The kernels that read text files. They take byte addresses and sizes; the twins document them.
import { bindTwins, type Bound, type KernelModule, type Views } from '../module.js';
import { sharedWasm, unsharedWasm } from './wasm.generated.js';
import * as xcRows from './xc-rows.js';

const plain = (views: Views): TextKernels => bindTwins({ ...xcRows }, views);

export type TextKernels = Bound<typeof xcRows>;
export const textKernels: KernelModule<TextKernels> = { sharedWasm, unsharedWasm, plain };
