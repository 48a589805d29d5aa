// The kernels of the network and its tables. Each takes a range, a thread's scratch, then byte addresses and sizes.
// `stride` is the floats in a row: a multiple of 16. The twins document what each computes.
import { bindTwins, type Bound, type KernelModule } from '../module.js';
import * as adagrad from './adagrad.js';
import * as best from './best.js';
import * as buckets from './buckets.js';
import * as dense from './dense.js';
import * as hidden from './hidden.js';
import * as int8 from './int8.js';
import * as linkCounting from './link-counting.js';
import * as links from './links.js';
import * as loading from './loading.js';
import * as lookups from './lookups.js';
import * as packed from './packed.js';
import * as rectify from './rectify.js';
import * as regression from './regression.js';
import * as shortlist from './shortlist.js';
import * as simhash from './simhash.js';
import * as softmax from './softmax.js';
import * as sparse from './sparse.js';
import { sharingByte, wasm } from './wasm.generated.js';

const twins = {
  ...adagrad,
  ...best,
  ...buckets,
  ...dense,
  ...hidden,
  ...int8,
  ...links,
  ...shortlist,
  ...simhash,
  ...softmax,
  ...sparse,
  ...linkCounting,
  ...loading,
  ...lookups,
  ...packed,
  ...rectify,
  ...regression,
};

export type CoreKernels = Bound<typeof twins>;
export const coreKernels: KernelModule<CoreKernels> = { wasm, sharingByte, plain: (views) => bindTwins(twins, views) };
