// The kernels that prediction runs. In `lshnet/predict`, this one module takes the place of two.
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import * as twins from './twins.js';
import { sharingByte, wasm } from './wasm.generated.js';

const kernels: KernelModule<Bound<typeof twins>> = { wasm, sharingByte, plain: (views) => bindTwins(twins, views) };

export { kernels as coreKernels, kernels as wordKernels };
