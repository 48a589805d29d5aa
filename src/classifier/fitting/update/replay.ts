// An update mixes rows that the model has learnt before among the new ones, so that it forgets nothing.
import { type Selection, type RowSource, labelsOf } from '../../../weights/row-source.js';
import { MOST_EPOCHS } from '../../../training/trainer.js';
import { withRoom } from '../../../runtime/grow.js';

/** What an update knows of the rows that its model has learnt. */
export interface Update {
  /** Rows to replay, in a random order: the model's sample, or the old rows that came again, if those are more. */
  earlier: Selection;
  /** The given rows that the model has learnt already. */
  known: Uint32Array;
  /** How many distinct rows and labels the model has learnt. */
  rows: number;
  labels: number;
  /** Whether the new rows are too few to say when to stop, and how the model's parts should be weighed. */
  isSmall: boolean;
  /** How often one pass shows each new row. */
  repeats: number;
}

/** Old rows replayed for each new row; and the further ones for a row with a new label, which must find its borders. */
const REPLAYS = { usual: 3, forNewLabel: 8 };
/** A few rows are repeated until they make this many, so that one corrected row fixes its answer. */
const LEAST_SHOWN = 40;
const LEAST_REPEATS = 2;

/** A new row is shown as often as each row was in the model's own training. */
export function repeatsFor(newRows: number, epochs: number): number {
  return Math.min(MOST_EPOCHS, Math.max(LEAST_REPEATS, epochs, Math.ceil(LEAST_SHOWN / newRows)));
}

/** The rows of `first`, and numbered after them the chosen ones of `second`. */
function joinSources(first: RowSource, second: Selection): RowSource {
  const count = first.labelStarts.length - 1;
  const labelStarts = new Uint32Array(count + second.rows.length + 1);
  const weights = new Float32Array(count + second.rows.length).fill(1);
  labelStarts.set(first.labelStarts);
  weights.set(first.weights ?? []);
  let labelIds = first.labelIds.slice(0, labelStarts[count]);
  second.rows.forEach((row, place) => {
    const labels = labelsOf(second.source, row);
    labelStarts[count + place + 1] = labelStarts[count + place] + labels.length;
    (labelIds = withRoom(labelIds, labelStarts[count + place + 1])).set(labels, labelStarts[count + place]);
    weights[count + place] = second.source.weights?.[row] ?? 1;
  });
  return {
    labelStarts,
    labelIds,
    weights,
    readAhead: first.readAhead,
    loadFeatures(lists, chosen) {
      const all = Array.from(chosen);
      const load = (source: RowSource, rows: number[]): { ids: Uint32Array; values: Float32Array }[] => {
        source.loadFeatures(lists, rows);
        return rows.map((_, place) => ({ ids: lists.idsOf(place).slice(), values: lists.valuesOf(place).slice() }));
      };
      const ofFirst = load(
        first,
        all.filter((row) => row < count),
      );
      const ofSecond = load(
        second.source,
        all.filter((row) => row >= count).map((row) => second.rows[row - count]),
      );
      lists.reset(
        all.length,
        [...ofFirst, ...ofSecond].reduce((sum, { ids }) => sum + ids.length, 0),
      );
      for (const row of all) {
        const { ids, values } = (row < count ? ofFirst : ofSecond).shift()!;
        const start = lists.addRow(ids.length);
        lists.ids.view.set(ids, start);
        lists.values.view.set(values, start);
      }
    },
  };
}

/**
 * One pass over some rows: each of them `repeats` times, among as many earlier rows as keep the balance.
 * @param share - the most of all earlier rows to replay each time
 */
export function withReplay(
  { source, rows }: Selection,
  { earlier, rows: oldRows, labels, repeats }: Update,
  share = 1,
): Selection {
  const withNewLabel = rows.filter((row) => labelsOf(source, row).some((label) => label >= labels)).length;
  const wanted = Math.min(share * oldRows, REPLAYS.usual * rows.length + REPLAYS.forNewLabel * withNewLabel);
  const replayed = earlier.rows.length > 0 ? repeats * Math.ceil(wanted) : 0;
  const used = earlier.rows.subarray(0, replayed);
  const isJoined = used.length > 0 && earlier.source !== source;
  const firstJoined = source.labelStarts.length - 1;
  const replayedAt = (at: number): number => (isJoined ? firstJoined + (at % used.length) : used[at % used.length]);
  return {
    source: isJoined ? joinSources(source, { ...earlier, rows: used }) : source,
    rows: new Uint32Array(replayed + repeats * rows.length).map((_, at) =>
      at < replayed ? replayedAt(at) : rows[(at - replayed) % rows.length],
    ),
  };
}
