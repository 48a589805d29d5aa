import { countLabels, labelsOf, type Selection } from '../../../weights/row-source.js';

/** A label of few rows is taken to have the usual cardinality. */
const PRIOR_ROWS = 2;

/**
 * For each label, the mean log cardinality (labels per row) of its rows, minus the overall mean. The loss and the links
 * both weigh a row by its number of labels, which biases the scores of labels that usually come with many others.
 */
export function cardinalityOf(selection: Selection, labels: number): Float32Array {
  const counts = countLabels(selection, labels),
    sums = new Float64Array(labels);
  let total = 0,
    entries = 0;
  for (const row of selection.rows) {
    const own = labelsOf(selection.source, row),
      logCardinality = Math.log(Math.max(1, own.length));
    for (const label of own) sums[label] += logCardinality;
    total += own.length * logCardinality;
    entries += own.length;
  }
  const usual = total / Math.max(1, entries);
  return counts.map((rows, label) => (sums[label] - rows * usual) / (rows + PRIOR_ROWS));
}
