// docs/model-format.md describes the file. A change to it needs a new version, a migration and a fixture.
import { ContainerReader, containerChunks, type ByteSource, type Contents } from '../../runtime/container.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { heapChecksum } from '../../runtime/heap-checksum.js';
import type { WorkspaceOptions } from '../../runtime/workspace.js';
import { branchPart } from './file/branch.js';
import { featuresPart } from './file/features.js';
import { historyPart } from './file/history.js';
import { labelsPart } from './file/labels.js';
import { linksPart } from './file/links.js';
import { packedPart } from './file/packed.js';
import { INCOMPLETE, type ModelPart } from './file/part.js';
import { rescoringPart } from './file/rescoring.js';
import { retrievalPart } from './file/retrieval.js';
import { weightsPart } from './file/weights.js';
import type { Model } from './model.js';

const VERSION = 2;

/** A packed model has one part in place of these. */
const PLAIN_PARTS: readonly ModelPart[] = [featuresPart, labelsPart, weightsPart, linksPart, retrievalPart];

/** The parts that follow, in the order of reading. */
const PARTS: readonly ModelPart[] = [branchPart, historyPart, rescoringPart];

const partsOf = (isPacked: boolean): ModelPart[] => [...(isPacked ? [packedPart] : PLAIN_PARTS), ...PARTS];

/** A model that is saved as it was loaded keeps its version, so that whatever could open it still can. */
const versionsRead = new WeakMap<Model, number>();

export function modelContents(model: Model): Contents {
  const draft = { settings: {}, arrays: {} };
  for (const part of partsOf(model.packed !== undefined)) part.write(model, draft);
  return { kind: 'model', version: versionsRead.get(model) ?? VERSION, metadata: draft.settings, arrays: draft.arrays };
}

export function modelChunks(model: Model): Uint8Array[] {
  return containerChunks(modelContents(model));
}

const bytesIn = (chunks: Uint8Array[]): number => chunks.reduce((sum, { length }) => sum + length, 0);

export function fileBytesOf(model: Model): number {
  return bytesIn(modelChunks(model));
}

/** The size of a file with only those parts that packing leaves as they are. */
export function carriedBytes(model: Model): number {
  return fileBytesOf({ ...model, packed: { settings: {}, arrays: () => ({}) } });
}

export function readModel(source: ByteSource, options?: WorkspaceOptions): Model {
  const file = new ContainerReader<object>(source, 'model', VERSION);
  if (!file.metadata || typeof file.metadata !== 'object') throw file.damaged(INCOMPLETE);
  const model = { workspace: createCoreWorkspace(options) } as Model;
  model.workspace.heap.makeRoom(source.size, 'this model');
  file.checksumOf = heapChecksum(model.workspace);
  for (const part of partsOf('matrices' in file.metadata)) Object.assign(model, part.read(file, model));
  const { seenWeight } = model.calibration;
  if (seenWeight !== undefined && !Number.isFinite(seenWeight)) throw file.damaged(INCOMPLETE);
  versionsRead.set(model, file.version);
  return model;
}
