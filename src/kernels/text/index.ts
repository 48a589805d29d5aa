// The kernels that read text files. They take byte addresses and sizes; the twins document them.
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import { scanJsonRows } from './json-rows.js';
import { sharingByte, wasm } from './wasm.generated.js';
import { scanXcRows } from './xc-rows.js';

const twins = { scanJsonRows, scanXcRows };

export const textKernels: KernelModule<Bound<typeof twins>> = {
  wasm,
  sharingByte,
  plain: (views) => bindTwins(twins, views),
};
