import type { NeuronIndex } from './neuron-index.js';

/** Tables take these depths in turn. One of depth d holds the strongest 2^−d of the neurons, under d fewer bits. */
const DEPTHS = [0, 3, 5];
const SAMPLED_NEURONS = 4096;

/**
 * Gives a softmax layer's strong neurons tables of their own. Most of a query's top neurons are among the few with
 * the highest prior scores, and win at a wide angle, where a long key seldom matches. A table that holds only those
 * can have a shorter key for buckets of the same size.
 */
export class NeuronTiers {
  /** The prior score that a neuron must pass to be in each table. */
  readonly thresholds: Float32Array;
  private readonly depths: number[];

  constructor(private readonly index: NeuronIndex) {
    const { tableCount, hashesPerTable } = index.shape;
    this.depths = Array.from({ length: tableCount }, (_, table) =>
      Math.max(0, Math.min(DEPTHS[table % DEPTHS.length], hashesPerTable - 4)),
    );
    this.thresholds = new Float32Array(tableCount);
  }

  chooseThresholds(): void {
    const { signatures } = this.index,
      count = Math.min(SAMPLED_NEURONS, signatures.count);
    const priorScores = new Float32Array(count)
      .map((_, sample) => signatures.priorScoreOf(Math.floor((sample * signatures.count) / count)))
      .sort();
    this.depths.forEach((depth, table) => {
      this.thresholds[table] = priorScores[count - 1 - (count >> depth)] ?? -Infinity;
    });
  }

  /** Shortens fresh keys. A neuron that a table does not want goes under a key that no query has. */
  adjustNeuronKeys(ids: Uint32Array): void {
    const { signatures, neuronKeys, shape } = this.index,
      keys = neuronKeys.view;
    const priorScores = new Float32Array(ids.length).map((_, at) => signatures.priorScoreOf(ids[at]));
    this.depths.forEach((depth, table) => {
      const unwanted = 1 << (shape.hashesPerTable - depth),
        first = table * signatures.count;
      for (let at = 0; depth > 0 && at < ids.length; at++) {
        keys[first + ids[at]] =
          (keys[first + ids[at]] & (unwanted - 1)) | (priorScores[at] > this.thresholds[table] ? 0 : unwanted);
      }
    });
  }

  adjustQueryKeys(rows: number): void {
    const {
        queryKeys,
        shape: { tableCount, hashesPerTable },
      } = this.index,
      keys = queryKeys.view;
    for (let at = 0; at < rows * tableCount; at++)
      keys[at] &= (1 << (hashesPerTable - this.depths[at % tableCount])) - 1;
  }
}
