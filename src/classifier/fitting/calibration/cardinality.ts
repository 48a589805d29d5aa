import { countLabels, labelsOf, type Selection } from '../../../weights/row-source.js';

/** A label of few rows is taken to have the usual cardinality. */
const PRIOR_ROWS = 2;

/**
 * For each label, the mean log cardinality (labels a row) of its rows, less that mean over all labels' rows. The loss and the
 * links both weigh a row by its number of labels, which tilts the scores of labels that come in crowds.
 */
export function cardinalityOf(selection: Selection, labels: number): Float32Array {
  const counts = countLabels(selection, labels),
    sums = new Float64Array(labels);
  let total = 0,
    entries = 0;
  for (const row of selection.rows) {
    const own = labelsOf(selection.source, row),
      crowd = Math.log(Math.max(1, own.length));
    for (const label of own) sums[label] += crowd;
    total += own.length * crowd;
    entries += own.length;
  }
  const usual = total / Math.max(1, entries);
  return counts.map((rows, label) => (sums[label] - rows * usual) / (rows + PRIOR_ROWS));
}
