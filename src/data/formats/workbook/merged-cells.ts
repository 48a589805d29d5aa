// A merged cell is stored in its top left corner alone, but stands for its whole range.
import type { SheetCells } from './sheet-cells.js';

/**
 * Fills the merged ranges that start in the rows from `first` to `last`. A row that has nothing of its own stays empty.
 * @param spreads - whether a value in column `left` also belongs in `column`.
 */
export function fillMerged(
  sheet: SheetCells,
  first: number,
  last: number,
  spreads: (left: number, column: number) => boolean,
): void {
  const { records } = sheet;
  const ranges = sheet.merged.filter(({ top }) => top >= first && top <= last);
  if (ranges.length === 0) return;
  const indexOfLine = new Map(records.map(({ line }, index) => [line, index]));
  for (const { top, bottom, left, right } of ranges) {
    const start = indexOfLine.get(top) ?? -1;
    const shown = records[start]?.cells[left];
    if (!shown) continue;
    const value = records[start].typed[left];
    for (let index = start; records[index]?.line <= bottom; index++) {
      for (let column = left; column <= right; column++) {
        if (column === left || spreads(left, column)) sheet.set(records[index], column, shown, value);
        else sheet.set(records[index], column, '');
      }
    }
  }
}
