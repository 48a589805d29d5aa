// Those of the core's kernels that prediction runs. They take its place in `lshnet/predict`.
import * as best from '../core/best.js';
import * as buckets from '../core/buckets.js';
import * as dense from '../core/dense.js';
import * as int8 from '../core/int8.js';
import * as links from '../core/links.js';
import * as loading from '../core/loading.js';
import * as lookups from '../core/lookups.js';
import * as packed from '../core/packed.js';
import * as shortlist from '../core/shortlist.js';
import * as simhash from '../core/simhash.js';
import * as sparse from '../core/sparse.js';
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import { sharingByte, wasm } from './wasm.generated.js';

const twins = { ...best, ...buckets, ...dense, ...int8, ...links, ...loading, ...lookups, ...packed, ...shortlist, ...simhash, ...sparse };

export const coreKernels: KernelModule<Bound<typeof twins>> = { wasm, sharingByte, plain: (views) => bindTwins(twins, views) };
