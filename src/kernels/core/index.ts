// The kernels of the network and its tables. The plain twins (x.ts) document what each computes.
// These arguments mean the same in all of them:
//   begin, end           the range of rows (or neurons) that this call works on
//   scratch              memory of the thread's own; a kernel's comment says how much it needs
//   spans, ids, values   a sparse batch: a (start, count) pair for each row, into `ids` and `values`
//   matrix, biases       a layer's weights, one row of `stride` floats (a multiple of 16) for each neuron
//   vectors              a dense batch of `rows` vectors, `stride` floats apart
//   count                the neurons in the matrix
// Arrays are passed as byte addresses, and address 0 means "none".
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
import * as sigmoid from './sigmoid.js';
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
  ...sigmoid,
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
