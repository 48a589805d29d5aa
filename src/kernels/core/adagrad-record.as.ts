import { f32At, setF32 } from './vector.as';

@unmanaged
export class AdagradState {
  matrix: usize;
  neurons: u32;
  stride: u32;
  biases: usize;
  accumulators: usize;
  drifts: usize;
  heads: usize;
}

/** Steps a neuron's accumulator, bias and drift, given its squared gradient length. Returns 1 / √accumulator. */
export function stepScalars(
  state: AdagradState,
  id: u32,
  squared: f32,
  biasGradient: f32,
  rate: f32,
  biasRate: f32,
): f32 {
  const accumulated = f32At(state.accumulators, id) + squared;
  setF32(state.accumulators, id, accumulated);
  const scale = <f32>1 / sqrt(accumulated);
  const step = rate * scale;
  if (state.biases) setF32(state.biases, id, f32At(state.biases, id) - biasRate * scale * biasGradient);
  if (state.drifts) setF32(state.drifts, id, f32At(state.drifts, id) + step * step * squared);
  return scale;
}
