import type { Views } from '../module.js';
import { spanOf } from './vector.js';

/**
 * ReLU over a sparse batch: entries of 0 or less are dropped, and `slopes` is 1 for every entry.
 * Unless `marks` is 0, marks[id] is set to 1 for every id that was listed.
 */
export function rectifyListed(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  slopes: number,
  marks: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    let kept = start;
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry],
        value = f32[values / 4 + entry];
      if (marks) u8[marks + id] = 1;
      f32[slopes / 4 + entry] = 1;
      if (value <= 0) continue;
      u32[ids / 4 + kept] = id;
      f32[values / 4 + kept++] = value;
    }
    u32[spans / 4 + 2 * row + 1] = kept - start;
  }
}
