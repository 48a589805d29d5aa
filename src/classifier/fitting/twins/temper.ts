/** A label's usual weight is drawn toward the mean as if it had this many more rows of mean weight. */
const PRIOR_ROWS = 4;

/**
 * A heavy row is still one observation, and at full weight a few of them would drown the rest. So an input that weighs
 * r > 1 times the usual counts 2 − 1/r times the usual. That is the mean weight, or its label's geometric mean if that
 * is higher, so weights that favour whole labels are kept. Rows with the same input keep their proportions.
 * @param inputFirsts - for each place, the first place with the same input
 */
export function temper(
  weights: Float64Array,
  inputFirsts: Uint32Array,
  labelAt: (place: number) => number,
  labels: number,
): void {
  const totals = new Float64Array(weights.length);
  for (let place = 0; place < weights.length; place++) totals[inputFirsts[place]] += weights[place];
  let sum = 0;
  let inputs = 0;
  for (let place = 0; place < totals.length; place++) {
    sum += totals[place];
    if (totals[place] > 0) inputs++;
  }
  const mean = sum / inputs;
  const logSums = new Float64Array(labels);
  const counts = new Uint32Array(labels).fill(PRIOR_ROWS);
  for (let place = 0; place < totals.length; place++) {
    if (totals[place] === 0) continue;
    logSums[labelAt(place)] += Math.log(totals[place] / mean);
    counts[labelAt(place)]++;
  }
  const usual = logSums.map((logSum, label) => mean * Math.max(1, Math.exp(logSum / counts[label])));
  for (let place = 0; place < weights.length; place++) {
    const ratio = totals[inputFirsts[place]] / usual[labelAt(inputFirsts[place])];
    if (ratio > 1) weights[place] *= (2 - 1 / ratio) / ratio;
  }
}
