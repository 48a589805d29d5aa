import { keyBytesOf, type PackedTables } from '../../../retrieval/tables/gradual-signing.js';
import type { RetrievalPlan } from '../../../retrieval/ranking/ranker.js';
import type { TunedRetrieval } from '../../../retrieval/ranking/tuning.js';
import type { ContainerReader } from '../../../runtime/container.js';
import { isQuantized } from '../model.js';
import { areNumbers, INCOMPLETE, isWithin, readFloats, type ModelPart } from './part.js';

function isPlan(plan: RetrievalPlan): boolean {
  return (
    isWithin((plan.signatureBits + 64) / 512, 1, 1024) &&
    isWithin(plan.hashesPerTable, 1, 24) &&
    isWithin(plan.tableCount, 0, plan.signatureBits / plan.hashesPerTable) &&
    isWithin(plan.doubtfulBits, 0, Math.min(8, plan.hashesPerTable)) &&
    isWithin(plan.favourites, 0, Infinity) &&
    isWithin(plan.guides, 0, Infinity) &&
    isWithin(plan.shortlist, 1, Infinity) &&
    areNumbers(plan.restMass, 4) &&
    Number.isFinite(plan.restByWidth ?? 0)
  );
}

function readPackedTables(file: ContainerReader, plan: RetrievalPlan, labels: number): PackedTables {
  const favourites = file.read('retrieval.favourites', Uint32Array);
  if (favourites.some((label) => label >= labels)) throw file.damaged('its tables do not fit its labels');
  return { keys: file.readInto('retrieval.keys', new Uint8Array(labels * keyBytesOf(plan))), favourites };
}

export const retrievalPart: ModelPart<{ retrieval: Omit<TunedRetrieval, 'frame'> }> = {
  write({ retrieval: { frame, ...retrieval }, packedTables }, { settings, arrays }) {
    settings.retrieval = retrieval;
    for (const [name, array] of Object.entries(packedTables ?? {})) arrays[`retrieval.${name}`] = array;
    if (frame) arrays['retrieval.frame'] = frame;
  },

  read(file, model) {
    const { retrieval } = file.metadata,
      plan = retrieval?.plan,
      { workspace, output } = model;
    if (!retrieval || (plan && !isPlan(plan))) throw file.damaged(INCOMPLETE);
    workspace.heap.makeRoom(
      output.count * (plan ? plan.signatureBits / 8 + 8 * plan.tableCount + 40 : 8),
      'this model',
    );
    return {
      packedTables: plan && isQuantized(model) ? readPackedTables(file, plan, output.count) : undefined,
      retrieval: { ...retrieval, frame: plan && readFloats(file, 'retrieval.frame', 4 * output.stride) },
    };
  },
};
