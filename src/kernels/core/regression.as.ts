import { clear, f32At, laneSum, largest, log, mulAdd, setF32, sumExp, u32At } from './vector.as';

function addTimes(target: usize, source: usize, factor: f32, bytes: usize): void {
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(target + at, mulAdd(v128.load(target + at), factors, v128.load(source + at)));
}

function score(terms: usize, offsets: usize, count: u32, weights: usize, bytes: usize, scores: usize): void {
  for (let choice: u32 = 0; choice < count; choice++, terms += bytes) {
    let sum = f32x4.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) sum = mulAdd(sum, v128.load(weights + at), v128.load(terms + at));
    setF32(scores, choice, laneSum(sum) + f32At(offsets, choice));
  }
}

/** Takes the right choices' terms from the gradient, and returns their score. */
function addTargets(terms: usize, scores: usize, right: u32, any: bool, bytes: usize, gradient: usize): f32 {
  const most = largest(scores, right),
    total = sumExp(scores, right, most, 0);
  let mean: f32 = 0;
  for (let choice: u32 = 0; choice < right; choice++) {
    const share = any ? sumExp(scores + (choice << 2), 1, most, 0) / total : <f32>1 / <f32>right;
    addTimes(gradient, terms + choice * bytes, -share, bytes);
    mean += share * f32At(scores, choice);
  }
  return any ? most + log(total) : mean;
}

export function softmaxMoments(
  begin: u32,
  end: u32,
  scratch: usize,
  rowsPerBlock: u32,
  rows: u32,
  starts: usize,
  rightCounts: usize,
  allTerms: usize,
  offsets: usize,
  size: u32,
  weights: usize,
  any: u32,
  results: usize,
): void {
  const bytes = (<usize>size) << 2,
    resultBytes = bytes * (size + 2);
  const mean = scratch,
    centred = mean + bytes,
    scores = centred + bytes;
  for (let block = begin; block < end; block++) {
    const loss = results + block * resultBytes,
      gradient = loss + bytes,
      hessian = gradient + bytes;
    clear(loss, resultBytes);
    for (let row = block * rowsPerBlock; row < min(rows, (block + 1) * rowsPerBlock); row++) {
      const first = u32At(starts, row),
        count = u32At(starts, row + 1) - first,
        terms = allTerms + first * bytes;
      score(terms, offsets + ((<usize>first) << 2), count, weights, bytes, scores);
      const rightScore = addTargets(terms, scores, u32At(rightCounts, row), any != 0, bytes, gradient);
      const most = largest(scores, count),
        total = sumExp(scores, count, most, scores);
      store<f32>(loss, load<f32>(loss) + (most - rightScore + log(total)));
      clear(mean, bytes);
      for (let choice: u32 = 0; choice < count; choice++)
        addTimes(mean, terms + choice * bytes, f32At(scores, choice) / total, bytes);
      addTimes(gradient, mean, 1, bytes);
      for (let choice: u32 = 0; choice < count; choice++) {
        const chance = f32At(scores, choice) / total;
        if (chance < 1.0 / 512) continue;
        for (let at: usize = 0; at < bytes; at += 16) {
          v128.store(centred + at, f32x4.sub(v128.load(terms + choice * bytes + at), v128.load(mean + at)));
        }
        for (let term: u32 = 0; term < size; term++) {
          addTimes(hessian + term * bytes, centred, chance * f32At(centred, term), (<usize>((term | 3) + 1)) << 2);
        }
      }
    }
  }
}
