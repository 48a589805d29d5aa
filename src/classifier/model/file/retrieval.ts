import { keyBytesOf, type PackedTables } from '../../../retrieval/tables/gradual-signing.js';
import { fromStoredPlan, isSoundPlan, toStoredPlan, type RetrievalPlan } from '../../../retrieval/ranking/plan.js';
import type { TunedRetrieval } from '../../../retrieval/ranking/tuning.js';
import type { ContainerReader } from '../../../runtime/container.js';
import { Int8Matrix } from '../../../weights/int8-matrix.js';
import type { FittedBuckets } from '../../../retrieval/tables/neuron-index.js';
import { INCOMPLETE, isRising, readFloats, type PartReader, type PartWriter } from './part.js';

function readPackedTables(file: ContainerReader, plan: RetrievalPlan, labels: number): PackedTables {
  const staticCandidates = file.read('retrieval.favourites', Uint32Array);
  if (staticCandidates.some((label) => label >= labels)) throw file.damaged('its tables do not fit its labels');
  return { keys: file.readInto('retrieval.keys', new Uint8Array(labels * keyBytesOf(plan))), staticCandidates };
}

function readFittedBuckets(file: ContainerReader, plan: RetrievalPlan, labels: number, stride: number): FittedBuckets {
  const count = 2 ** plan.hashesPerTable;
  const groupStarts = file.read('retrieval.groupStarts', Uint32Array);
  const hasEmptyGroup = groupStarts.some((start, group) => start === groupStarts[group + 1]);
  if (!isRising(groupStarts, count) || hasEmptyGroup || plan.hashesPerTable > 16 || plan.feedbackNeurons > 0)
    throw file.damaged('its tables do not fit its labels');
  const buckets = readFloats(file, 'retrieval.centroids', count * stride);
  const groups = readFloats(file, 'retrieval.groups', (groupStarts.length - 1) * stride);
  const keys = file.readInto('retrieval.buckets', new Uint16Array(plan.tableCount * labels));
  return { centroids: { buckets, groups, groupStarts }, keys };
}

interface PartSettings {
  retrieval: Omit<TunedRetrieval, 'frame'>;
}

export const writeRetrieval: PartWriter<PartSettings> = (
  { retrieval: { frame, ...retrieval }, packedTables },
  { settings, arrays },
) => {
  const { plan } = retrieval;
  settings.retrieval = { ...retrieval, plan: plan && toStoredPlan({ ...plan, fitted: undefined }) };
  if (plan?.fitted) {
    const { centroids, keys } = plan.fitted;
    arrays['retrieval.centroids'] = centroids.buckets;
    arrays['retrieval.groups'] = centroids.groups;
    arrays['retrieval.groupStarts'] = centroids.groupStarts;
    arrays['retrieval.buckets'] = keys;
  }
  if (packedTables) {
    arrays['retrieval.keys'] = packedTables.keys;
    arrays['retrieval.favourites'] = packedTables.staticCandidates;
  }
  if (frame) arrays['retrieval.frame'] = frame;
};

export const readRetrieval: PartReader<PartSettings> = (file, model) => {
  const { retrieval } = file.metadata,
    plan = fromStoredPlan(retrieval?.plan),
    { workspace, output } = model;
  if (!retrieval || (plan && (plan.balanced || !isSoundPlan(plan)))) throw file.damaged(INCOMPLETE);
  if (plan && file.arrays.has('retrieval.buckets'))
    plan.fitted = readFittedBuckets(file, plan, output.count, output.stride);
  workspace.heap.makeRoom(output.count * (plan ? plan.signatureBits / 8 + 8 * plan.tableCount + 40 : 8), 'this model');
  return {
    packedTables: plan && output instanceof Int8Matrix ? readPackedTables(file, plan, output.count) : undefined,
    retrieval: { ...retrieval, plan, frame: plan && readFloats(file, 'retrieval.frame', 4 * output.stride) },
  };
};
