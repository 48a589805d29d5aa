import { AdagradState, stepScalars } from './adagrad-record.as';
import { clear, f32At, laneSum, mulAdd, setF32, setU32, u32At } from './vector.as';

/** Counts the entries of each of `size` neurons from `first` on. Other neurons share one last count. */
function countEntries(spans: usize, ids: usize, rows: u32, first: u32, size: u32, counts: usize): void {
  for (let row: u32 = 0; row < rows; row++) {
    const start = ids + ((<usize>u32At(spans, 2 * row)) << 2),
      stop = start + ((<usize>u32At(spans, 2 * row + 1)) << 2);
    for (let at = start; at < stop; at += 4) {
      const place = min(load<u32>(at) - first, size);
      setU32(counts, place, u32At(counts, place) + 1);
    }
  }
}

/** Turns counts into the addresses at which terms go, lists the neurons that have any, and returns how many. */
function placeTerms(counts: usize, size: u32, terms: usize, touched: usize): u32 {
  let listed: u32 = 0;
  for (let place: u32 = 0; place <= size; place++) {
    const count = u32At(counts, place);
    setU32(counts, place, <u32>terms);
    terms += (<usize>count) << 3;
    setU32(touched, listed, place);
    listed += (<u32>(count != 0)) & (<u32>(place < size));
  }
  return listed;
}

/** A term is the address of a row's vector, and its value. Each cursor ends behind its neuron's terms. */
function writeTerms(
  spans: usize,
  ids: usize,
  values: usize,
  rows: u32,
  vectors: usize,
  bytes: usize,
  first: u32,
  size: u32,
  cursors: usize,
): void {
  for (let row: u32 = 0; row < rows; row++, vectors += bytes) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    for (let entry = start; entry < stop; entry++) {
      const place = min(u32At(ids, entry) - first, size),
        term = u32At(cursors, place);
      store<u32>(term, <u32>vectors);
      store<u32>(term, u32At(values, entry), 4);
      setU32(cursors, place, term + 8);
    }
  }
}

/** Writes each neuron's gradient, then its squared length and the sum of its values. */
function sumTerms(
  touched: usize,
  count: u32,
  cursors: usize,
  firstTerm: usize,
  bytes: usize,
  gradients: usize,
  totals: usize,
): void {
  for (let index: u32 = 0; index < count; index++, gradients += bytes) {
    const end = <usize>u32At(cursors, u32At(touched, index));
    let squares = f32x4.splat(0),
      values = squares;
    for (let at: usize = 0; at < bytes; at += 64) {
      let term = firstTerm,
        vector = load<u32>(term) + at,
        value = v128.load32_splat(term, 4);
      let a = f32x4.mul(value, v128.load(vector)),
        b = f32x4.mul(value, v128.load(vector, 16));
      let c = f32x4.mul(value, v128.load(vector, 32)),
        d = f32x4.mul(value, v128.load(vector, 48));
      for (values = value, term += 8; term < end; term += 8) {
        vector = load<u32>(term) + at;
        value = v128.load32_splat(term, 4);
        values = f32x4.add(values, value);
        a = mulAdd(a, value, v128.load(vector));
        b = mulAdd(b, value, v128.load(vector, 16));
        c = mulAdd(c, value, v128.load(vector, 32));
        d = mulAdd(d, value, v128.load(vector, 48));
      }
      v128.store(gradients + at, a);
      v128.store(gradients + at, b, 16);
      v128.store(gradients + at, c, 32);
      v128.store(gradients + at, d, 48);
      squares = f32x4.add(squares, f32x4.add(mulAdd(f32x4.mul(a, a), b, b), mulAdd(f32x4.mul(c, c), d, d)));
    }
    setF32(totals, 2 * index, laneSum(squares));
    setF32(totals, 2 * index + 1, f32x4.extract_lane(values, 0));
    firstTerm = end;
  }
}

/** Steps all but the weights, and leaves in `totals` the factors of each neuron's gradient and of its weights. */
function prepareSteps(
  state: AdagradState,
  touched: usize,
  count: u32,
  first: u32,
  totals: usize,
  rate: f32,
  biasRate: f32,
  decay: f32,
): void {
  for (let index: u32 = 0; index < count; index++) {
    const squared = f32At(totals, 2 * index);
    const biasGradient = f32At(totals, 2 * index + 1);
    const scale = stepScalars(state, first + u32At(touched, index), squared, biasGradient, rate, biasRate);
    setF32(totals, 2 * index, -(rate * scale));
    setF32(totals, 2 * index + 1, 1 - decay * scale * sqrt(squared));
  }
}

function stepWeights(touched: usize, count: u32, matrix: usize, bytes: usize, gradient: usize, factors: usize): void {
  for (let index: u32 = 0; index < count; index++, factors += 8) {
    const step = v128.load32_splat(factors),
      kept = v128.load32_splat(factors, 4);
    for (let at = matrix + u32At(touched, index) * bytes, end = at + bytes; at < end; at += 64, gradient += 64) {
      v128.store(at, mulAdd(f32x4.mul(kept, v128.load(at)), step, v128.load(gradient)));
      v128.store(at, mulAdd(f32x4.mul(kept, v128.load(at, 16)), step, v128.load(gradient, 16)), 16);
      v128.store(at, mulAdd(f32x4.mul(kept, v128.load(at, 32)), step, v128.load(gradient, 32)), 32);
      v128.store(at, mulAdd(f32x4.mul(kept, v128.load(at, 48)), step, v128.load(gradient, 48)), 48);
    }
  }
}

// Sixteen neurons go through each stage together, so that their square roots and cache misses overlap.
export function updateCrowded(
  begin: u32,
  end: u32,
  scratch: usize,
  state: AdagradState,
  spans: usize,
  ids: usize,
  values: usize,
  rows: u32,
  vectors: usize,
  rate: f32,
  biasRate: f32,
  decay: f32,
): void {
  const bytes = (<usize>state.stride) << 2,
    size = end - begin,
    listBytes = (<usize>((size + 4) & ~3)) << 2;
  const gradients = scratch,
    totals = gradients + 16 * bytes,
    cursors = totals + 128,
    touched = cursors + listBytes;
  let term = touched + listBytes;
  clear(cursors, listBytes);
  countEntries(spans, ids, rows, begin, size, cursors);
  const listed = placeTerms(cursors, size, term, touched);
  writeTerms(spans, ids, values, rows, vectors, bytes, begin, size, cursors);
  for (let first: u32 = 0; first < listed; first += 16) {
    const group = touched + ((<usize>first) << 2),
      count = min<u32>(16, listed - first);
    sumTerms(group, count, cursors, term, bytes, gradients, totals);
    prepareSteps(state, group, count, begin, totals, rate, biasRate, decay);
    stepWeights(group, count, state.matrix + begin * bytes, bytes, gradients, totals);
    term = u32At(cursors, u32At(group, count - 1));
  }
}
