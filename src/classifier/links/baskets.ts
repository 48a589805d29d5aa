// Where features and labels are the same items, a file often gives one set of items several times, each time split
// differently into features and labels. The split then means nothing: any item of such a *basket* predicts any other.
import { mix32 } from '../../runtime/random.js';
import { KeyMap } from '../../runtime/key-map.js';
import type { Heap } from '../../runtime/heap.js';
import type { Steps } from '../../runtime/steps.js';
import { batchesOf, firstIds, labelsOf, type RowSource, type Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { namesakesOf, type Namespaces } from './seen.js';

const ROWS_PER_STEP = 1024;

/** The baskets of a run's rows. */
export class Baskets {
  private constructor(
    private readonly source: RowSource,
    /** For each row of the run, its basket. */
    private readonly basketOf: Uint32Array,
  ) {}

  /** Undefined unless every feature is a label too, and most rows give another row's basket with other labels. */
  static *find(heap: Heap, names: Namespaces, { source, rows }: Selection): Steps<Baskets | undefined> {
    const labelOf = namesakesOf(names);
    if (!labelOf || labelOf.includes(-1)) return undefined;
    const lists = new SparseBatch(heap);
    const keys = new KeyMap();
    const basketOf = new Uint32Array(source.labelStarts.length - 1);
    const starts = [0];
    const items: number[] = [];
    const firstSplits: number[] = [];
    let splitAgain = 0;
    for (const batch of batchesOf(rows, ROWS_PER_STEP)) {
      source.loadFeatures(lists, batch);
      batch.forEach((row, place) => {
        const labels = labelsOf(source, row);
        const basket = new Set(labels);
        for (const feature of lists.idsOf(place)) basket.add(labelOf[feature]);
        const id = (basketOf[row] = keys.add(keyOf(basket)));
        if (id < firstSplits.length) return void (splitAgain += Number(keyOf(labels) !== firstSplits[id]));
        firstSplits.push(keyOf(labels));
        for (const item of basket) items.push(item);
        starts.push(items.length);
      });
      yield;
    }
    lists.free();
    if (splitAgain < rows.length / 3) return undefined;
    return new Baskets(asRows(names, labelOf, Uint32Array.from(starts), Uint32Array.from(items)), basketOf);
  }

  /** The baskets of these rows, each once, as rows whose items are both their features and their labels. */
  of(rows: Uint32Array, except: Uint32Array = new Uint32Array(0)): Selection {
    const { source, basketOf } = this;
    const isChosen = new Uint8Array(source.labelStarts.length - 1);
    for (const row of rows) isChosen[basketOf[row]] = 1;
    for (const row of except) isChosen[basketOf[row]] = 0;
    return { source, rows: firstIds(isChosen.length).filter((basket) => isChosen[basket]) };
  }
}

/** 52 bits that do not depend on the items' order. */
function keyOf(items: Iterable<number>): number {
  let [low, high] = [0, 0];
  for (const item of items) {
    low = (low + mix32(item + 1)) >>> 0;
    high = (high + mix32(~item)) & 0xfffff;
  }
  return high * 2 ** 32 + low;
}

function asRows(
  { encoder, labels }: Namespaces,
  labelOf: Int32Array,
  labelStarts: Uint32Array,
  labelIds: Uint32Array,
): RowSource {
  const featureOf = new Int32Array(labels.count).fill(-1);
  labelOf.forEach((label, feature) => (featureOf[label] = feature));
  return {
    labelStarts,
    labelIds,
    loadFeatures(lists, chosen) {
      const baskets = Array.from(chosen, (basket) => labelsOf(this, basket));
      lists.reset(
        baskets.length,
        baskets.reduce((sum, { length }) => sum + length, 0),
      );
      baskets.forEach((items, row) => {
        const start = lists.addRow(0, items.length);
        for (const item of items) if (featureOf[item] >= 0) lists.append(row, featureOf[item], 1);
        encoder.weigh(lists.ids.view, lists.values.view, start, start + lists.countOf(row));
      });
    },
  };
}
