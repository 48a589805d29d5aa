import { lastPartnerPosition, mostOverlapFrom, neededOverlap, partnerLengths, prefixLength } from './jaccard-bounds.js';

const RULED_OUT = -1;

/** For each element, the sets that hold it in their prefix and where, the shortest set first. */
export class PrefixIndex {
  private readonly starts: Uint32Array;
  /** A set, its length and the element's position in it, for each entry. */
  private readonly entries: Uint32Array;
  /** For each set, the prefix elements that it shares with the probe so far. */
  private readonly overlaps: Int32Array;

  constructor(
    sets: readonly Uint32Array[],
    elementCount: number,
    private readonly threshold: number,
  ) {
    const prefixOf = (set: Uint32Array): Uint32Array => set.subarray(0, prefixLength(set.length, threshold));
    const starts = new Uint32Array(elementCount + 2);
    for (const set of sets) for (const element of prefixOf(set)) starts[element + 2]++;
    for (let at = 1; at < starts.length; at++) starts[at] += starts[at - 1];
    this.entries = new Uint32Array(3 * starts[starts.length - 1]);
    for (const id of [...sets.keys()].sort((a, b) => sets[a].length - sets[b].length)) {
      prefixOf(sets[id]).forEach((element, position) =>
        this.entries.set([id, sets[id].length, position], 3 * starts[element + 1]++),
      );
    }
    this.starts = starts;
    this.overlaps = new Int32Array(sets.length);
  }

  /** The sets that pass the length, prefix, position and suffix filters: among them, all that reach the threshold. */
  candidates(probe: Uint32Array): number[] {
    const { entries, overlaps, threshold } = this;
    const { least, most } = partnerLengths(probe.length, threshold);
    const met: number[] = [];
    for (let position = 0, prefix = prefixLength(probe.length, threshold); position < prefix; position++) {
      const lastPosition = lastPartnerPosition(probe.length, position, threshold);
      const end = 3 * this.starts[probe[position] + 1];
      for (let at = 3 * this.firstOfLength(probe[position], least); at < end && entries[at + 1] <= most; at += 3) {
        const id = entries[at],
          length = entries[at + 1],
          otherPosition = entries[at + 2];
        const overlap = overlaps[id];
        if (overlap === RULED_OUT || (overlap === 0 && otherPosition > lastPosition)) continue;
        if (overlap === 0) met.push(id);
        const attainable = overlap + mostOverlapFrom(probe.length - position - 1, length - otherPosition - 1);
        overlaps[id] = attainable >= neededOverlap(probe.length, length, threshold) ? overlap + 1 : RULED_OUT;
      }
    }
    const passed = met.filter((id) => overlaps[id] !== RULED_OUT);
    for (const id of met) overlaps[id] = 0;
    return passed;
  }

  private firstOfLength(element: number, length: number): number {
    let low = this.starts[element];
    for (let high = this.starts[element + 1]; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.entries[3 * middle + 1] < length) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
