import { AdagradState, stepScalars } from './adagrad-record.as';
import { addProducts, addRows, clear, dot, f32At, mulAdd, setF32, setU32, u32At } from './vector.as';

/** The gradient is `factor` × the vector at `gradient`, and `squared` is its squared length. */
function stepNeuron(
  id: u32,
  gradient: usize,
  factor: f32,
  squared: f32,
  biasGradient: f32,
  state: AdagradState,
  rate: f32,
  biasRate: f32,
  decay: f32,
): void {
  const bytes = (<usize>state.stride) << 2,
    weights = state.matrix + id * bytes;
  const scale = stepScalars(state, id, squared, biasGradient, rate, biasRate);
  const steps = f32x4.splat(-(rate * scale) * factor),
    kept = f32x4.splat(1 - decay * scale * sqrt(squared));
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(weights + at, mulAdd(f32x4.mul(kept, v128.load(weights + at)), steps, v128.load(gradient + at)));
    v128.store(
      weights + at,
      mulAdd(f32x4.mul(kept, v128.load(weights + at, 16)), steps, v128.load(gradient + at, 16)),
      16,
    );
  }
}

/** WASM has no prefetch, but a loop of bare loads keeps many cache misses in flight. */
function fetchRows(first: usize, end: usize, matrix: usize, accumulators: usize, bytes: usize): u32 {
  let unused: u32 = 0;
  for (let node = first; node < end; node += 16) {
    const weights = matrix + load<u32>(node) * bytes;
    unused |= u32At(accumulators, load<u32>(node));
    for (let at: usize = 0; at < bytes; at += 64) unused |= load<u32>(weights + at);
  }
  return unused;
}

export function updateListed(
  begin: u32,
  end: u32,
  scratch: usize,
  state: AdagradState,
  parts: u32,
  spans: usize,
  ids: usize,
  values: usize,
  rows: u32,
  vectors: usize,
  rate: f32,
  biasRate: f32,
  decay: f32,
): void {
  const bytes = (<usize>state.stride) << 2;
  const heads = state.heads;
  const neurons = state.neurons;
  const gradient = scratch,
    groupRows = gradient + bytes,
    groupValues = groupRows + (rows << 2);
  // Each entry of this thread's parts becomes a node (id, row, value, next), chained to the earlier ones of its neuron.
  const squaredLengths = groupValues + (rows << 2),
    nodes = squaredLengths + (rows << 2);
  let node = nodes;
  for (let row: u32 = 0; row < rows; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    setF32(squaredLengths, row, dot(vectors + row * bytes, vectors + row * bytes, bytes));
    for (let entry = start; entry < stop; entry++) {
      const id = u32At(ids, entry);
      const part = ((((id >> 4) * 0x9e3779b9) >> 16) * parts) >> 16;
      store<u32>(node, id);
      store<u32>(node, row, 4);
      store<f32>(node, f32At(values, entry), 8);
      node += ((<usize>(part - begin < end - begin)) & (<usize>(id < neurons))) << 4;
    }
  }
  const nodesEnd = node;
  for (node = nodes; node < nodesEnd; node += 16) {
    store<u32>(node, u32At(heads, load<u32>(node)), 12);
    setU32(heads, load<u32>(node), <u32>node);
  }
  for (node = nodes; node < nodesEnd; node += 16) {
    if (((node - nodes) & 255) == 0)
      store<u32>(groupRows, fetchRows(node, min(node + 256, nodesEnd), state.matrix, state.accumulators, bytes));
    const id = load<u32>(node);
    let link = <usize>u32At(heads, id);
    if (!link) continue;
    setU32(heads, id, 0);
    if (link == node) {
      // Most neurons are in one row only, whose vector then serves as it is.
      const row = load<u32>(node, 4),
        value = load<f32>(node, 8),
        squared = value * value * f32At(squaredLengths, row);
      stepNeuron(id, vectors + row * bytes, value, squared, value, state, rate, biasRate, decay);
      continue;
    }
    let count: u32 = 0,
      biasGradient: f32 = 0;
    for (; link; link = load<u32>(link, 12), count++) {
      setU32(groupRows, count, load<u32>(link, 4));
      setF32(groupValues, count, load<f32>(link, 8));
      biasGradient += load<f32>(link, 8);
    }
    clear(gradient, bytes);
    addRows(gradient, vectors, groupRows, groupValues, count, bytes);
    stepNeuron(id, gradient, 1, dot(gradient, gradient, bytes), biasGradient, state, rate, biasRate, decay);
  }
}

export function updateAll(
  begin: u32,
  end: u32,
  scratch: usize,
  state: AdagradState,
  factors: usize,
  rows: u32,
  vectors: usize,
  rate: f32,
  biasRate: f32,
  decay: f32,
): void {
  const bytes = (<usize>state.stride) << 2,
    packed = scratch + 4 * bytes;
  for (let first = begin; first < end; first += 4) {
    const neurons = min<u32>(4, end - first);
    for (let row: u32 = 0; row < rows; row++) {
      for (let lane: u32 = 0; lane < neurons; lane++)
        setF32(packed, 4 * row + lane, f32At(factors, row * state.neurons + first + lane));
    }
    clear(scratch, 4 * bytes);
    addProducts(scratch, neurons, packed, 4, 16, vectors, rows, bytes);
    for (let lane: u32 = 0; lane < neurons; lane++) {
      let biasGradient: f32 = 0;
      for (let row: u32 = 0; row < rows; row++) biasGradient += f32At(packed, 4 * row + lane);
      const gradient = scratch + lane * bytes;
      stepNeuron(first + lane, gradient, 1, dot(gradient, gradient, bytes), biasGradient, state, rate, biasRate, decay);
    }
  }
}
