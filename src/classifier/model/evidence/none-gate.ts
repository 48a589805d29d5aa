import { withRoom } from '../../../runtime/grow.js';
import { mix32, Random } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';
import { firstIds } from '../../../weights/row-source.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import { sigmoid } from '../logistic.js';
import type { Candidate, Query } from './evidence.js';
import { keyOfWord } from '../../../data/feature-keys.js';
import type { Gate } from '../rescoring.js';

type GateRow = Pick<Query, 'ids' | 'values' | 'content'>;

const LEAST_STEPS = 20_000;
const LEARNING_RATE = 1;
const ROWS_PER_STEP = 256;

const hashOfKey = (key: number): number => mix32(mix32(key / 2 ** 32) + (key % 2 ** 32));

function hashOfWord(word: string): number {
  let hash = 1;
  for (let at = 0; at < word.length; at++) hash = mix32(hash + word.charCodeAt(at));
  return hash;
}

/** The model knows only the features of labelled rows, so the gate also reads the row's own words and keys. */
function forEachInput(
  encoder: FeatureEncoder,
  { ids, values, content: { keys, words } }: GateRow,
  readsKeys: boolean,
  take: (hash: number, value: number) => void,
): void {
  const isStandardised = encoder.settings.weighting === 'standardised';
  take(0, 0.5);
  ids.forEach((id, at) =>
    take(hashOfKey(encoder.ids.keyOf(id)), isStandardised ? values[at] / Math.sqrt(ids.length) : values[at]),
  );
  if (isStandardised) return;
  const value = 1 / Math.sqrt(keys.length + words.length);
  for (const key of keys) take(mix32(hashOfKey(key)), value);
  for (const word of words) take(readsKeys ? mix32(hashOfKey(keyOfWord(word))) : hashOfWord(word), value);
}

/** The log odds that a row has any label, from a linear model over hashed features. */
export function gateLogOdds(
  { weights, readsKeys }: Omit<Gate, 'calibration'>,
  encoder: FeatureEncoder,
  row: GateRow,
): number {
  let sum = 0;
  forEachInput(encoder, row, readsKeys, (hash, value) => {
    sum += weights[hash & (weights.length - 1)] * value;
  });
  return sum;
}

/** What a gate's calibration reads. */
export function gateTermsOf(logOdds: number, best: Candidate): Float32Array {
  return Float32Array.of(logOdds, Math.max(-8, best.logShare));
}

/** Rows with and without labels, for training a gate. */
export class GateExamples {
  private readonly starts = [0];
  private readonly targets: number[] = [];
  private hashes = new Uint32Array(1024);
  private values = new Float32Array(1024);

  constructor(
    private readonly encoder: FeatureEncoder,
    private readonly readsKeys: boolean,
  ) {}

  add(row: GateRow, isLabelled: boolean): void {
    let end = this.starts[this.targets.length];
    forEachInput(this.encoder, row, this.readsKeys, (hash, value) => {
      (this.hashes = withRoom(this.hashes, end + 1))[end] = hash;
      (this.values = withRoom(this.values, end + 1))[end++] = value;
    });
    this.starts.push(end);
    this.targets.push(Number(isLabelled));
  }

  /** Logistic regression by AdaGrad, from an earlier gate's weights if there are any. */
  *train(seed: number, earlier?: Float32Array): Steps<Float32Array> {
    const { starts, targets, hashes, values } = this;
    const weights =
      earlier?.slice() ?? new Float32Array(2 ** Math.min(19, Math.max(12, 33 - Math.clz32(this.encoder.count))));
    const squares = new Float32Array(weights.length).fill(earlier ? 1 : 0.1);
    const mask = weights.length - 1;
    const order = firstIds(targets.length);
    const random = new Random(seed);
    for (let step = 0; step < Math.max(earlier ? 0 : LEAST_STEPS, 3 * order.length); step++) {
      if (step % order.length === 0) random.shuffle(order);
      const row = order[step % order.length];
      let logOdds = 0;
      for (let at = starts[row]; at < starts[row + 1]; at++) logOdds += weights[hashes[at] & mask] * values[at];
      const error = sigmoid(logOdds) - targets[row];
      for (let at = starts[row]; at < starts[row + 1]; at++) {
        const gradient = error * values[at];
        weights[hashes[at] & mask] -=
          (LEARNING_RATE * gradient) / Math.sqrt((squares[hashes[at] & mask] += gradient * gradient));
      }
      if (step % ROWS_PER_STEP === 0) yield;
    }
    return weights;
  }
}
