import type { ReadableMatrix } from '../../weights/matrix.js';
import type { NeuronIndex } from './neuron-index.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';

/** What an index needs besides its plan to answer before its neurons are signed. */
export interface PackedTables {
  /** For each neuron, the start of its signature: its K × L bits of keys, in whole bytes. */
  keys: Uint8Array;
  staticCandidates: Uint32Array;
}

const NEURONS_A_QUERY = 4096;

export function keyBytesOf({ hashesPerTable, tableCount, fitted }: NeuronIndex['shape']): number {
  return fitted ? 0 : Math.ceil((hashesPerTable * tableCount) / 8);
}

export function packTables({ signatures, shape, staticCandidates, staticCount }: NeuronIndex): PackedTables {
  const size = keyBytesOf(shape),
    records = signatures.records.view,
    { recordBytes } = signatures.simHash;
  const keys = new Uint8Array(signatures.count * size).map(
    (_, at) => records[Math.floor(at / size) * recordBytes + (at % size)],
  );
  return { keys, staticCandidates: staticCandidates.view.slice(0, staticCount) };
}

/**
 * Signing every neuron is most of the time to a first answer. So each early query signs its own candidates and a share
 * of the rest. The answers are those of a fully signed index.
 */
export class GradualSigning {
  private signed = 0;

  constructor(
    private readonly index: NeuronIndex,
    private readonly matrix: ReadableMatrix,
    { keys, staticCandidates }: PackedTables,
  ) {
    const { signatures, shape } = index,
      size = keyBytesOf(shape),
      records = signatures.records.view,
      { recordBytes } = signatures.simHash;
    for (let id = 0; id < signatures.count; id++)
      for (let at = 0; at < size; at++) records[id * recordBytes + at] = keys[id * size + at];
    index.staticCandidates.reserve(staticCandidates.length).view.set(staticCandidates);
    index.staticCount = staticCandidates.length;
  }

  get done(): boolean {
    return this.signed === this.matrix.count;
  }

  /** Call it when the index holds the keys of `rows` queries. */
  prepareFor(rows: number, keep: number, boosts?: SparseBatch): void {
    // The candidates of a second look are not known yet.
    this.signMore(this.index.feedbackNeurons > 0 ? Infinity : rows * NEURONS_A_QUERY);
    const { tables, queryKeys, probeBits, staticCandidates, staticCount, shape, signatures } = this.index;
    const lookups = shape.tableCount << probeBits;
    for (let row = 0; row < rows && !this.done; row++) {
      const candidates = new Set([...(boosts?.idsOf(row) ?? []), ...staticCandidates.view.subarray(0, staticCount)]);
      for (let lookup = 0; lookup < lookups; lookup++) {
        tables?.bucket(lookup >> probeBits, queryKeys.view[row * lookups + lookup]).forEach((id) => candidates.add(id));
      }
      // Such a query falls back on every signature.
      if (!tables || candidates.size < keep) return this.signMore(Infinity);
      for (const id of candidates) if (id >= this.signed) signatures.signRange(this.matrix, id, id + 1);
    }
  }

  signMore(count: number): void {
    const end = Math.min(this.matrix.count, this.signed + count);
    this.index.signatures.signRange(this.matrix, this.signed, end);
    this.signed = end;
  }
}
