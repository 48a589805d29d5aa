import { checkChoice, checkOptionNames } from '../../runtime/checks.js';

const EDITS = ['levenshtein', 'indel', 'transpositions'] as const;

export interface EditDistanceOptions {
  /**
   * What counts as one edit. `levenshtein` (the default): insert, delete or replace a character. `indel`: insert or
   * delete only, which gives |a| + |b| − 2 LCS. `transpositions`: Levenshtein's three, or swap two neighbours.
   */
  edits?: (typeof EDITS)[number];
}

function codePoints(text: string): number[] {
  const points: number[] = [];
  for (let at = 0; at < text.length; at++) {
    const point = text.codePointAt(at)!;
    if (point > 0xffff) at++;
    points.push(point);
  }
  return points;
}

/**
 * The fewest edits that turn one string into the other, counted in code points.
 * @example editDistance('kitten', 'sitting'); // 3
 */
export function editDistance(a: string, b: string, options: EditDistanceOptions = {}): number {
  checkOptionNames('editDistance', options, ['edits']);
  const edits = checkChoice('edits', options.edits ?? 'levenshtein', EDITS);
  const replaceCost = edits === 'indel' ? 2 : 1;
  const swaps = edits === 'transpositions';
  const left = codePoints(a);
  const right = codePoints(b);
  let row = [0];
  for (let j = 1; j <= right.length; j++) row.push(j);
  let above = row.slice();
  let twoAbove = row.slice();
  for (let i = 1; i <= left.length; i++) {
    const spare = twoAbove;
    twoAbove = above;
    above = row;
    row = spare;
    row[0] = i;
    for (let j = 1; j <= right.length; j++) {
      let best = Math.min(
        above[j] + 1,
        row[j - 1] + 1,
        above[j - 1] + (left[i - 1] === right[j - 1] ? 0 : replaceCost),
      );
      if (swaps && i > 1 && j > 1 && left[i - 1] === right[j - 2] && left[i - 2] === right[j - 1]) {
        best = Math.min(best, twoAbove[j - 2] + 1);
      }
      row[j] = best;
    }
  }
  return row[right.length];
}
