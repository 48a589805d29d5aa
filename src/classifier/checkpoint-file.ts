import type { Dataset } from '../data/dataset.js';
import type { Trainer, TrainerPosition } from '../training/trainer.js';
import { bytesOf, sourceError } from '../runtime/byte-source.js';
import { checksum } from '../runtime/checksum.js';
import { ContainerReader, containerChunks, type ByteSource } from '../runtime/container.js';

const VERSION = 1;

/** What a run's result depends on, by the name that a user knows it under. */
export type RunIdentity = Record<string, string | number | boolean>;

interface Metadata {
  run: RunIdentity;
  position: TrainerPosition;
}

export function fingerprintOf(arrays: readonly ArrayBufferView[]): string {
  return checksum(new TextEncoder().encode(arrays.map((array) => checksum(bytesOf(array))).join()));
}

export function fingerprintOfData({ rows, featureKeys, labelNames }: Dataset): string {
  return fingerprintOf([...Object.values(rows), featureKeys, new TextEncoder().encode(JSON.stringify(labelNames))]);
}

export function checkpointChunks(trainer: Trainer, run: RunIdentity): Uint8Array[] {
  const metadata: Metadata = { run, position: trainer.position };
  return containerChunks({ kind: 'checkpoint', version: VERSION, metadata, arrays: trainer.arrays() });
}

export function restoreCheckpoint(trainer: Trainer, run: RunIdentity, source: ByteSource): void {
  const file = new ContainerReader<Metadata>(source, 'checkpoint', VERSION);
  const { run: theirs, position } = file.metadata ?? {};
  if (!theirs || !Array.isArray(position?.history)) throw file.damaged('its settings are incomplete');
  const differing = Object.keys(run).find((name) => theirs[name] !== run[name]);
  if (differing) throw sourceError(source, `is from a run that differs in its ${differing}: ${theirs[differing]} then, ${run[differing]} now`);
  for (const [name, array] of Object.entries(trainer.arrays())) file.readInto(name, array);
  trainer.restore(position);
}
