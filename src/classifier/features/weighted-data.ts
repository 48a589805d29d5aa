import { type Dataset, withWeights } from '../../data/dataset.js';
import { type Row, show } from '../../data/row.js';
import { checkWeight, packWeights } from '../../data/row-weights.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import type { Steps } from '../../runtime/steps.js';
import { type Data, isDataset } from './dataset-source.js';

function weightAt(row: number, value: unknown): number {
  try {
    return checkWeight(value);
  } catch (error) {
    throw new InputError(`rows[${row}]: ${(error as Error).message}`);
  }
}

/** The rows may come from a generator, so their weights are taken as they pass. */
function* collectingWeights(rows: Iterable<Row>, field: string, weights: unknown[]): Generator<Row> {
  for (const row of rows) {
    weights.push((row as Record<string, unknown> | undefined)?.[field]);
    yield row;
  }
}

/** The data as `pack` makes it, with the weights of the option `weights`. */
export function* packWeighted(
  data: Data,
  weights: ArrayLike<number> | string | undefined,
  pack: (data: Data) => Steps<Dataset>,
): Steps<Dataset> {
  if (weights === undefined) return yield* pack(data);
  const isField = typeof weights === 'string';
  if (isField && isDataset(data)) throw new OptionError('a Dataset has no fields: give weights to readDataset');
  if (typeof weights?.length !== 'number')
    throw new OptionError(`weights must be an array of numbers or the name of a field, got ${show(weights)}`);
  const values: unknown[] = isField ? [] : Array.from(weights);
  const dataset = yield* pack(isField ? collectingWeights(data as Iterable<Row>, weights, values) : data);
  const rows = dataset.rows.labelStarts.length - 1;
  if (values.length !== rows)
    throw new OptionError(`weights must have one number for each of the ${rows} rows, got ${values.length}`);
  return rows === 0 ? dataset : withWeights(dataset, packWeights(values.map((value, row) => weightAt(row, value))));
}
