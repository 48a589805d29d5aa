import { f32At, setF32, setU32, u32At } from './vector.as';

export function rectifyListed(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  slopes: usize,
  marks: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      stop = start + u32At(spans, 2 * row + 1);
    let kept = start;
    for (let entry = start; entry < stop; entry++) {
      const id = u32At(ids, entry),
        value = f32At(values, entry);
      // A mark that is set is left alone, or the threads would fight over its cache line.
      if (marks && !load<u8>(marks + id)) store<u8>(marks + id, 1);
      setU32(ids, kept, id);
      setF32(values, kept, value);
      setF32(slopes, entry, 1);
      kept += <u32>!(value <= 0);
    }
    setU32(spans, 2 * row + 1, kept - start);
  }
}
