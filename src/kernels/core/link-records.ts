/**
 * A feature's column lists the rows that have it, each as (row number, value).
 * A row number of SINGLE_LABEL + label stands for a row with that one label.
 */
export const SINGLE_LABEL = 2 ** 31;

/** The link table that `followLinks` reads. */
export const LINK_TABLE_FIELDS = [
  // Feature f has the links from starts[f] up to starts[f + 1].
  'starts',
  'links',
  // Each feature's sum over all rows.
  'totals',
  // For each label, 1 / its norm and the log of its row count.
  'labelStats',
  'labelCount',
  // The 16 calibrated weights that turn a label's four sums into its boost.
  'weights',
] as const;
