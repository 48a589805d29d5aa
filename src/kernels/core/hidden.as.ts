import { AdagradState, stepScalars } from './adagrad-record.as';
import { clear, f32At, setF32, u32At } from './vector.as';

/** Σ values[i] × the float at base + ids[i] × step. WASM has no gather, but two sums keep two loads in flight. */
function gatherDot(base: usize, step: u32, ids: usize, values: usize, count: u32): f32 {
  let even: f32 = 0,
    odd: f32 = 0;
  let index: u32 = 0;
  for (; index + 2 <= count; index += 2) {
    even += f32At(values, index) * load<f32>(base + u32At(ids, index) * step);
    odd += f32At(values, index + 1) * load<f32>(base + u32At(ids, index + 1) * step);
  }
  if (index < count) even += f32At(values, index) * load<f32>(base + u32At(ids, index) * step);
  return even + odd;
}

function scatterAdd(target: usize, factor: f32, ids: usize, values: usize, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const place = u32At(ids, index);
    setF32(target, place, f32At(target, place) + factor * f32At(values, index));
  }
}

/** target[id] += factor × source[id] for each listed id, and source[id] = 0, so that a repeat adds nothing. */
function drain(target: usize, source: usize, factor: f32, ids: usize, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const place = u32At(ids, index);
    setF32(target, place, f32At(target, place) + factor * f32At(source, place));
    setF32(source, place, 0);
  }
}

function offsetOf(spans: usize, list: u32): usize {
  return (<usize>u32At(spans, 2 * list)) << 2;
}

export function scoreSparse(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  inSpans: usize,
  inIds: usize,
  inValues: usize,
  matrix: usize,
  stride: u32,
  biases: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    const input = offsetOf(inSpans, row),
      inputs = u32At(inSpans, 2 * row + 1);
    for (let entry = start; entry < stop; entry++) {
      const id = u32At(ids, entry);
      setF32(
        values,
        entry,
        f32At(biases, id) + gatherDot(matrix + id * (stride << 2), 4, inIds + input, inValues + input, inputs),
      );
    }
  }
}

export function sumSparse(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  inSpans: usize,
  inIds: usize,
  matrix: usize,
  stride: u32,
  sums: usize,
): void {
  for (let row = begin; row < end; row++) {
    const first = offsetOf(spans, row),
      count = u32At(spans, 2 * row + 1);
    const inStart = u32At(inSpans, 2 * row),
      inStop = inStart + u32At(inSpans, 2 * row + 1);
    for (let input = inStart; input < inStop; input++) {
      const place = u32At(inIds, input);
      setF32(
        sums,
        row * stride + place,
        gatherDot(matrix + (place << 2), stride << 2, ids + first, values + first, count),
      );
    }
  }
}

export function updateSparse(
  begin: u32,
  end: u32,
  scratch: usize,
  state: AdagradState,
  neurons: usize,
  spans: usize,
  rows: usize,
  values: usize,
  inSpans: usize,
  inIds: usize,
  inValues: usize,
  rate: f32,
  biasRate: f32,
): void {
  const stride = state.stride;
  clear(scratch, stride << 2);
  for (let index = begin; index < end; index++) {
    const id = u32At(neurons, index),
      start = u32At(spans, 2 * index),
      stop = start + u32At(spans, 2 * index + 1);
    let biasGradient: f32 = 0,
      squared: f32 = 0;
    for (let term = start; term < stop; term++) {
      const row = u32At(rows, term),
        input = offsetOf(inSpans, row);
      biasGradient += f32At(values, term);
      scatterAdd(scratch, f32At(values, term), inIds + input, inValues + input, u32At(inSpans, 2 * row + 1));
    }
    // |g|² = Σ value × (g · input[row]), which reads only the places that were written.
    for (let term = start; term < stop; term++) {
      const row = u32At(rows, term),
        input = offsetOf(inSpans, row);
      squared +=
        f32At(values, term) * gatherDot(scratch, 4, inIds + input, inValues + input, u32At(inSpans, 2 * row + 1));
    }
    const step = rate * stepScalars(state, id, max<f32>(squared, 0), biasGradient, rate, biasRate);
    const weights = state.matrix + id * (stride << 2);
    for (let term = start; term < stop; term++) {
      const row = u32At(rows, term);
      drain(weights, scratch, -step, inIds + offsetOf(inSpans, row), u32At(inSpans, 2 * row + 1));
    }
  }
}

export function shiftBiases(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  factors: usize,
  rate: f32,
  accumulators: usize,
  biases: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1),
      factor = rate * f32At(factors, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32At(ids, entry);
      setF32(biases, id, f32At(biases, id) + (factor * f32At(values, entry)) / sqrt(f32At(accumulators, id)));
    }
  }
}
