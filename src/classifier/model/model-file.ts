// docs/model-format.md describes the file. A change to it needs a new version, a migration and a fixture.
import { ContainerReader, containerChunks, type ByteSource, type Contents } from '../../runtime/container.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { heapChecksum } from '../../runtime/heap-checksum.js';
import type { WorkspaceOptions } from '../../runtime/workspace.js';
import { readBranch, writeBranch } from './file/branch.js';
import { readFeatures, writeFeatures } from './file/features.js';
import { readHistory, writeHistory } from './file/history.js';
import { readLabels, writeLabels } from './file/labels.js';
import { readLinks, writeLinks } from './file/links.js';
import { readPacked, writePacked } from './file/packed.js';
import { INCOMPLETE } from './file/part.js';
import { readRescoring, writeRescoring } from './file/rescoring.js';
import { readRetrieval, writeRetrieval } from './file/retrieval.js';
import { readWeights, writeWeights } from './file/weights.js';
import type { Model, PlainModel } from './model.js';
import { writeMemory, readMemory } from './file/memory.js';

const VERSION = 3;

/** A model that is saved as it was loaded keeps its version, so that whatever could open it still can. */
const versionsRead = new WeakMap<Model, number>();

export function modelContents(model: Model): Contents {
  const draft = { settings: {}, arrays: {} };
  const own = model.packed ? [writePacked] : [writeFeatures, writeLabels, writeWeights, writeLinks, writeRetrieval];
  for (const write of [...own, writeBranch, writeHistory, writeRescoring, writeMemory])
    write(model as PlainModel, draft);
  const version = versionsRead.get(model) ?? VERSION;
  if (version < 3) {
    const { exactSpelling, ...text } = model.encoder.settings.text;
    Object.assign(draft.settings, { input: { ...model.encoder.settings, text } });
  }
  return { kind: 'model', version, metadata: draft.settings, arrays: draft.arrays };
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
  // A packed model has one part in place of five.
  const own =
    'matrices' in file.metadata ? [readPacked] : [readFeatures, readLabels, readWeights, readLinks, readRetrieval];
  for (const read of [...own, readBranch, readHistory, readRescoring, readMemory])
    Object.assign(model, read(file, model));
  const { seenWeight } = model.calibration;
  if (seenWeight !== undefined && !Number.isFinite(seenWeight)) throw file.damaged(INCOMPLETE);
  // Before version 3, a word had only the features of its exact spelling.
  const { kind, text } = model.encoder.settings;
  if (file.version < 3 && kind === 'text') Object.assign(text, { exactSpelling: true });
  versionsRead.set(model, file.version);
  return model;
}
