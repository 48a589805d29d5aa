import { InputError } from '../../runtime/errors.js';
import type { Matrix } from '../../weights/matrix.js';
import type { PackedBits } from '../../weights/packed-matrix.js';
import type { RowSource } from '../../weights/row-source.js';
import { carriedBytes, fileBytesOf } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { withoutNeighbours } from '../model/rescoring.js';
import { packBranch } from '../model/stored-branch.js';
import { Build } from './build.js';
import { Search } from './search.js';
import { Analysis } from './analysis.js';
import { LOWEST_CUT } from './importance.js';
import { distinctRowsOf } from '../fitting/update/remember.js';

/** An upper bound on the packed parts' share of the header. */
const HEADER_BYTES = 3000;

/** Stored training rows add little accuracy for their bytes, so they stay only if they take no more than this share. */
const NEIGHBOURS_SHARE = 1 / 3;

function carriedOver(model: Model, size = Infinity): Model {
  const whole = { ...model, start: undefined, memory: undefined };
  if (!whole.rescoring?.storedRows) return whole;
  const lean = { ...whole, rescoring: withoutNeighbours(whole.rescoring) };
  return carriedBytes(whole) - carriedBytes(lean) <= NEIGHBOURS_SHARE * size ? whole : lean;
}

function tooSmall(size: number, smallest: number, bits?: PackedBits): InputError {
  const smallestName = bits ? `the smallest at ${bits} bits` : 'the smallest';
  return new InputError(`this model cannot be made as small as ${size} bytes: ${smallestName} is ${smallest} bytes`);
}

function largestWithin(size: number, analysis: Analysis, rest: Model, bits?: PackedBits): Model {
  const search = new Search(analysis, bits);
  try {
    // The search only estimates the bytes, so a file that is too large means another try.
    for (let budget = size - carriedBytes(rest) - HEADER_BYTES; ;) {
      const recipe = search.best(budget);
      const model = new Build(analysis, recipe ?? search.least, rest).finish();
      const bytes = fileBytesOf(model);
      if (bytes <= size) return model;
      model.workspace.dispose();
      if (!recipe) throw tooSmall(size, bytes, bits);
      budget -= 1.5 * (bytes - size) + budget / 200;
    }
  } finally {
    search.free();
  }
}

function wholeAt(bits: PackedBits, analysis: Analysis, rest: Model, branchBits = bits): Model {
  const recipe = { width: rest.input.stride, outputBits: bits, inputBits: bits, vectorCut: LOWEST_CUT, linkCut: 0 };
  return new Build(analysis, recipe, { ...rest, branch: rest.branch && packBranch(rest.branch, branchBits) }).finish();
}

/** The search assumes a linear model. One with hidden layers keeps its shape and loses bits, in those layers first. */
function layeredWithin(size: number, analysis: Analysis, rest: Model, bits?: PackedBits): Model {
  const choices: [PackedBits, PackedBits][] = bits
    ? [[bits, bits]]
    : [
        [8, 8],
        [8, 4],
        [4, 4],
        [4, 2],
        [2, 2],
        [2, 1],
        [1, 1],
      ];
  let bytes = 0;
  for (const [own, ofBranch] of choices) {
    const model = wholeAt(own, analysis, rest, ofBranch);
    bytes = fileBytesOf(model);
    if (bytes <= size) return model;
    model.workspace.dispose();
  }
  throw tooSmall(size, bytes, bits);
}

/** The most accurate packed model of at most `size` bytes; or with only `bits`, the whole model at that precision. */
export function packModel(model: Model<Matrix>, size?: number, bits?: PackedBits, valid?: RowSource): Model {
  // The weights and links hold each set of copies once.
  const analysis = new Analysis({ ...model, training: { ...model.training, rows: distinctRowsOf(model) } }, valid);
  const rest = carriedOver(model, size);
  try {
    if (size === undefined) return wholeAt(bits!, analysis, rest);
    return (model.branch ? layeredWithin : largestWithin)(size, analysis, rest, bits);
  } finally {
    analysis.free();
  }
}
