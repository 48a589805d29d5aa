// The kernels of MinHash and of the cosine index. They take byte addresses and sizes; the twins document them.
import { bindTwins, type Bound, type KernelModule, type Views } from '../module.js';
import * as minHash from './min-hash.js';
import * as murmur from './murmur.js';
import * as scan from './scan.js';
import { sharingByte, wasm } from './wasm.generated.js';

const plain = (views: Views): LshKernels => bindTwins({ ...minHash, ...murmur, ...scan }, views);

export type LshKernels = Bound<typeof minHash & typeof murmur & typeof scan>;
export const lshKernels: KernelModule<LshKernels> = { wasm, sharingByte, plain };
