import { OptionError } from '../runtime/errors.js';
import { mix32 } from '../runtime/random.js';
import type { TableHasher } from './table-hasher.js';

/** Buckets to look in: the same place in each array gives a table and a key. */
export interface Lookups {
  tables: number[];
  keys: number[];
}

/** A min-heap of the numbers 0, 1, 2 … in the order that they are pushed, by cost. */
class CheapestFirst {
  readonly costs: number[] = [];
  private readonly heap: number[] = [];

  get size(): number {
    return this.heap.length;
  }

  push(cost: number): void {
    const { costs, heap } = this;
    const entry = costs.push(cost) - 1;
    let place = heap.push(entry) - 1;
    for (; place > 0 && costs[heap[(place - 1) >> 1]] > cost; place = (place - 1) >> 1)
      heap[place] = heap[(place - 1) >> 1];
    heap[place] = entry;
  }

  pop(): number {
    const { costs, heap } = this;
    const top = heap[0];
    const last = heap.pop()!;
    let place = 0;
    for (let child = 1; child < heap.length; place = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && costs[heap[child + 1]] < costs[heap[child]]) child++;
      if (costs[heap[child]] >= costs[last]) break;
      heap[place] = heap[child];
    }
    if (heap.length > 0) heap[place] = last;
    return top;
  }
}

/** Sorts each table's changes by cost, in place. They are few, so by insertion. */
function sortChanges(costs: Float32Array, steps: Int32Array, width: number): void {
  for (let at = 0; at < costs.length; at++) {
    const cost = costs[at];
    const step = steps[at];
    let place = at;
    for (const first = at - (at % width); place > first && costs[place - 1] > cost; place--) {
      costs[place] = costs[place - 1];
      steps[place] = steps[place - 1];
    }
    costs[place] = cost;
    steps[place] = step;
  }
}

/**
 * Multi-probe: each table's own key, then the `probes` cheapest sets of changes to a key, over all tables.
 * Every table has as many possible changes; one adds its step to the key, and its cost to the set's.
 */
export function cheapestLookups(
  ownKeys: ArrayLike<number>,
  costs: Float32Array,
  steps: Int32Array,
  probes: number,
): Lookups {
  const width = costs.length / ownKeys.length;
  const lookups: Lookups = { tables: [], keys: [] };
  const queue = new CheapestFirst();
  const lastChanges: number[] = [];
  const keys: number[] = [];
  const offer = (change: number, cost: number, key: number): void => {
    queue.push(cost + costs[change]);
    lastChanges.push(change);
    keys.push((key + steps[change]) | 0);
  };
  sortChanges(costs, steps, width);
  for (let table = 0; table < ownKeys.length; table++) {
    lookups.tables.push(table);
    lookups.keys.push(ownKeys[table] | 0);
    offer(table * width, 0, ownKeys[table]);
  }
  for (let probe = 0; probe < probes && queue.size > 0; probe++) {
    const set = queue.pop();
    const last = lastChanges[set];
    lookups.tables.push(Math.floor(last / width));
    lookups.keys.push(keys[set]);
    if ((last + 1) % width === 0) continue;
    // Adding the next change, or trading the last for it, reaches every set once and never lowers the cost.
    offer(last + 1, queue.costs[set], keys[set]);
    offer(last + 1, queue.costs[set] - costs[last], keys[set] - steps[last]);
  }
  return lookups;
}

/** The item's own bucket in each table, and `probes` more. */
export function lookupsFor<Item>(hasher: TableHasher<Item>, item: Item, probes: number): Lookups {
  if (probes === 0) {
    const keys = Array.from(hasher.keys(item));
    return { tables: keys.map((_, table) => table), keys };
  }
  const { functions, values, positions, multipliers } = hasher;
  if (!functions.hashWithRunnersUp)
    throw new OptionError('probes need a family with runner-up values, such as simHash or euclidean');
  const runnersUp = new Uint32Array(values.length);
  const costs = new Float32Array(values.length);
  functions.hashWithRunnersUp(item, values, runnersUp, costs);
  const { tables, keys } = cheapestLookups(
    Array.from({ length: hasher.keyCount }, (_, table) => hasher.sum(table)),
    Float32Array.from(positions, (position) => costs[position]),
    positions.map((position, at) => Math.imul(multipliers[at], runnersUp[position] - values[position])),
    probes,
  );
  return { tables, keys: keys.map(mix32) };
}
