import { addRows, clear, dot4, f32At, setF32, setU32, u32At } from './vector.as';

export function sumRows(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  count: u32,
  stride: u32,
  sums: usize,
): void {
  const bytes = (<usize>stride) << 2;
  const keptIds = scratch,
    keptValues = scratch + 64;
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    clear(sums + row * bytes, bytes);
    for (let entry = start; entry < stop;) {
      let kept: u32 = 0;
      for (; entry < stop && kept < 16; entry++) {
        setU32(keptIds, kept, u32At(ids, entry));
        setF32(keptValues, kept, f32At(values, entry));
        kept += <u32>(u32At(ids, entry) < count);
      }
      addRows(sums + row * bytes, matrix, keptIds, keptValues, kept, bytes);
    }
  }
}

export function scoreListed(
  begin: u32,
  end: u32,
  scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  matrix: usize,
  biases: usize,
  stride: u32,
  vectors: usize,
): void {
  const bytes = (<usize>stride) << 2;
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    for (let entry = start; entry < stop; entry += 4) {
      // The last group repeats its last neuron rather than take a path of its own.
      v128.store(
        scratch,
        dot4(
          vectors + row * bytes,
          matrix + u32At(ids, entry) * bytes,
          matrix + u32At(ids, min(entry + 1, stop - 1)) * bytes,
          matrix + u32At(ids, min(entry + 2, stop - 1)) * bytes,
          matrix + u32At(ids, min(entry + 3, stop - 1)) * bytes,
          bytes,
        ),
      );
      for (let index = entry; index < min(entry + 4, stop); index++) {
        const bias: f32 = biases ? f32At(biases, u32At(ids, index)) : 0;
        setF32(values, index, f32At(values, index) + f32At(scratch, index - entry) + bias);
      }
    }
  }
}
