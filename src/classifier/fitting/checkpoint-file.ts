import { type Dataset, partsOf, withExactSpelling } from '../../data/dataset.js';
import type { Items32, LongArray } from '../../data/file-array.js';
import { areInMemory } from '../../data/keyed-features.js';
import type { Trainer, TrainerPosition } from '../../training/trainer.js';
import { bytesOf, sourceError } from '../../runtime/byte-source.js';
import { checksum, checksumOfPieces } from '../../runtime/checksum.js';
import { ContainerReader, containerChunks, type ByteSource } from '../../runtime/container.js';

export const CHECKPOINT_VERSION = 3;

/** What a run's result depends on, by the name that a user knows it under. */
export type RunIdentity = Record<string, string | number | boolean>;

interface Metadata {
  run: RunIdentity;
  position: TrainerPosition;
}

const ITEMS_PER_PIECE = 1 << 20;

function* piecesOf(array: ArrayBufferView | LongArray<Items32>): Generator<Uint8Array> {
  if (ArrayBuffer.isView(array)) return yield bytesOf(array);
  for (let first = 0; first < array.length; first += ITEMS_PER_PIECE)
    yield bytesOf(array.subarray(first, Math.min(array.length, first + ITEMS_PER_PIECE)));
}

export function fingerprintOf(arrays: readonly (ArrayBufferView | LongArray<Items32>)[]): string {
  return checksum(new TextEncoder().encode(arrays.map((array) => checksumOfPieces(piecesOf(array))).join()));
}

const jsonBytes = (value: unknown): Uint8Array => new TextEncoder().encode(JSON.stringify(value));

/** The fingerprint in version 1 checkpoints and in sweeps' journals. Slow: it lists every feature of every text. */
export function fingerprintOfData(dataset: Dataset): string {
  const { rows, featureKeys, labelNames } = withExactSpelling(dataset);
  const { given, texts } = partsOf(dataset);
  // Reading the rows' own arrays would load those that lie in files.
  const arrays =
    texts || areInMemory(given)
      ? Object.values(rows)
      : [given.featureStarts, given.featureIds, given.featureValues, rows.labelStarts, rows.labelIds];
  return fingerprintOf([...arrays, featureKeys, jsonBytes(labelNames)]);
}

/** A faster fingerprint, which hashes a text's words. Without text, it equals `fingerprintOfData`. */
export function fingerprintOfWords(dataset: Dataset): string {
  const { given, texts } = partsOf(dataset);
  if (!texts) return fingerprintOfData(dataset);
  const {
    rows: { labelStarts, labelIds },
    labelNames,
    textSettings: { wordNgrams, charNgrams },
  } = dataset;
  return fingerprintOf([
    given.featureStarts,
    given.featureIds,
    given.featureValues,
    given.featureKeys,
    labelStarts,
    labelIds,
    texts.starts,
    texts.words,
    texts.vocabulary.bytes.subarray(0, texts.vocabulary.length),
    jsonBytes([labelNames, wordNgrams, charNgrams]),
  ]);
}

export function checkpointVersionOf(source: ByteSource): number {
  return new ContainerReader(source, 'checkpoint', CHECKPOINT_VERSION).version;
}

export function identityIn(source: ByteSource): RunIdentity {
  return new ContainerReader<Metadata>(source, 'checkpoint', CHECKPOINT_VERSION).metadata?.run ?? {};
}

export function checkpointChunks(trainer: Trainer, run: RunIdentity, version: number): Uint8Array[] {
  const metadata: Metadata = { run, position: trainer.position };
  return containerChunks({ kind: 'checkpoint', version, metadata, arrays: trainer.arrays() });
}

export function restoreCheckpoint(trainer: Trainer, run: RunIdentity, source: ByteSource): void {
  const file = new ContainerReader<Metadata>(source, 'checkpoint', CHECKPOINT_VERSION);
  const { run: theirs, position } = file.metadata ?? {};
  if (!theirs || !Array.isArray(position?.history)) throw file.damaged('its settings are incomplete');
  // The seed comes first, as another one also holds out other rows.
  const differing = ['seed', ...Object.keys(run), 'layers'].find((name) => theirs[name] !== run[name]);
  if (differing) {
    const [then, now] = [theirs, run].map((identity) => identity[differing] ?? 'none');
    throw sourceError(source, `is from a run that differs in its ${differing}: ${then} then, ${now} now`);
  }
  for (const [name, array] of Object.entries(trainer.arrays())) file.readInto(name, array);
  trainer.restore(position);
}
