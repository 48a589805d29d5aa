import { keyBytesOf, type PackedTables } from '../../../retrieval/tables/gradual-signing.js';
import { fromStoredPlan, isSoundPlan, toStoredPlan, type RetrievalPlan } from '../../../retrieval/ranking/plan.js';
import type { TunedRetrieval } from '../../../retrieval/ranking/tuning.js';
import type { ContainerReader } from '../../../runtime/container.js';
import { isQuantized } from '../model.js';
import { INCOMPLETE, readFloats, type PartReader, type PartWriter } from './part.js';

function readPackedTables(file: ContainerReader, plan: RetrievalPlan, labels: number): PackedTables {
  const staticCandidates = file.read('retrieval.favourites', Uint32Array);
  if (staticCandidates.some((label) => label >= labels)) throw file.damaged('its tables do not fit its labels');
  return { keys: file.readInto('retrieval.keys', new Uint8Array(labels * keyBytesOf(plan))), staticCandidates };
}

interface PartSettings {
  retrieval: Omit<TunedRetrieval, 'frame'>;
}

export const writeRetrieval: PartWriter<PartSettings> = (
  { retrieval: { frame, ...retrieval }, packedTables },
  { settings, arrays },
) => {
  settings.retrieval = { ...retrieval, plan: toStoredPlan(retrieval.plan) };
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
  workspace.heap.makeRoom(output.count * (plan ? plan.signatureBits / 8 + 8 * plan.tableCount + 40 : 8), 'this model');
  return {
    packedTables: plan && isQuantized(model) ? readPackedTables(file, plan, output.count) : undefined,
    retrieval: { ...retrieval, plan, frame: plan && readFloats(file, 'retrieval.frame', 4 * output.stride) },
  };
};
