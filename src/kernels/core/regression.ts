import type { Views } from '../module.js';

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The shares in proportion to e^score, and the log of that sum. */
function softmax(scores: number[]): [number[], number] {
  const most = Math.max(...scores);
  const logTotal = most + Math.log(sum(scores.map((score) => Math.exp(score - most))));
  return [scores.map((score) => Math.exp(score - logTotal)), logTotal];
}

/**
 * The loss, gradient and Hessian of a softmax over each row's choices, whose score is weights · terms + offset.
 * The range is over blocks of rows. Scratch: 8 × size bytes, and 4 per choice of the longest row.
 * @param starts - row r has the choices from starts[r] up to starts[r + 1]. The first rightCounts[r] are right.
 * @param size - the terms of a choice: a multiple of 4.
 * @param any - 1 if drawing any right choice is enough; 0 if each counts alike.
 * @param results - `size + 2` lines of `size` floats a block: the loss, the gradient, and the Hessian's lower triangle
 *   (in whole groups of four), which leaves out choices with a probability under 1/512.
 */
export function softmaxMoments(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  rowsPerBlock: number,
  rows: number,
  starts: number,
  rightCounts: number,
  terms: number,
  offsets: number,
  size: number,
  weights: number,
  any: number,
  results: number,
): void {
  const line = (address: number, index: number): number[] => [
    ...f32.subarray(address / 4 + index * size).subarray(0, size),
  ];
  for (let block = begin; block < end; block++) {
    const result = new Float64Array(size * (size + 2));
    for (let row = block * rowsPerBlock; row < Math.min(rows, (block + 1) * rowsPerBlock); row++) {
      const first = u32[starts / 4 + row];
      const right = u32[rightCounts / 4 + row];
      const choices = Array.from({ length: u32[starts / 4 + row + 1] - first }, (_, choice) =>
        line(terms, first + choice),
      );
      const scores = choices.map((own, choice) =>
        own.reduce((total, term, at) => total + term * f32[weights / 4 + at], f32[offsets / 4 + first + choice]),
      );
      const [chances, logTotal] = softmax(scores);
      const rightScores = scores.slice(0, right);
      const [targets, rightScore] = any
        ? softmax(rightScores)
        : [rightScores.map(() => 1 / right), sum(rightScores) / right];
      const mean = choices[0].map((_, term) => sum(choices.map((own, choice) => chances[choice] * own[term])));
      result[0] += logTotal - rightScore;
      choices.forEach((own, choice) =>
        own.forEach((value, term) => {
          result[size + term] += (chances[choice] - (targets[choice] ?? 0)) * value;
          for (let other = 0; other <= (term | 3) && chances[choice] >= 1 / 512; other++) {
            result[(2 + term) * size + other] += chances[choice] * (value - mean[term]) * (own[other] - mean[other]);
          }
        }),
      );
    }
    f32.set(result, results / 4 + block * result.length);
  }
}
