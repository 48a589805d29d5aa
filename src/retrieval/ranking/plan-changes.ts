// The steps that tuning may take from one plan to the next.
import { FITTED_TABLES } from '../tables/fitted-buckets.js';
import { SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import type { RetrievalPlan } from './plan.js';

/** A query with fewer candidates than its shortlist reads every signature. So many static ones prevent that. */
export const LEAST_STATIC_COUNT = 256;

/** Changes that find more. */
export function widenings({
  hashesPerTable,
  tableCount,
  probeBits,
  staticCount,
  feedbackNeurons,
  shortlist,
  signatureBits,
}: RetrievalPlan): Partial<RetrievalPlan>[] {
  const mostTables = Math.floor(signatureBits / hashesPerTable);
  return [
    { shortlist: Math.ceil(shortlist * 1.5) },
    { staticCount: 2 * staticCount },
    ...(feedbackNeurons > 0 && feedbackNeurons < 16 ? [{ feedbackNeurons: 2 * feedbackNeurons }] : []),
    ...(probeBits < Math.min(6, hashesPerTable - 1) ? [{ probeBits: probeBits + 1 }] : []),
    ...(tableCount < mostTables ? [{ tableCount: Math.min(mostTables, 2 * tableCount) }] : []),
    // Smaller buckets and more of them: about as many candidates, better chosen.
    ...(probeBits < Math.min(7, hashesPerTable - 1) && hashesPerTable < 22
      ? [
          {
            hashesPerTable: hashesPerTable + 1,
            probeBits: probeBits + 2,
            tableCount: Math.min(tableCount, Math.floor(signatureBits / (hashesPerTable + 1))),
          },
        ]
      : []),
    ...(hashesPerTable > probeBits + 2 ? [{ hashesPerTable: hashesPerTable - 1 }] : []),
  ];
}

/**
 * Changes that may keep the recall for less. A greedy climb leaves buckets too large, and steps that no longer help.
 */
export function economies({
  hashesPerTable,
  tableCount,
  probeBits,
  staticCount,
  signatureBits,
  fitted,
}: RetrievalPlan): Partial<RetrievalPlan>[] {
  const finer =
    !fitted && tableCount > 0 && probeBits < 7
      ? [hashesPerTable + 2, hashesPerTable + 1].filter((hashes) => hashes <= 22)
      : [];
  return [
    ...(staticCount > LEAST_STATIC_COUNT ? [{ staticCount: LEAST_STATIC_COUNT }] : []),
    ...finer.map((hashes) => ({
      hashesPerTable: hashes,
      probeBits: probeBits + 1,
      tableCount: Math.min(tableCount, Math.floor(signatureBits / hashes)),
    })),
  ];
}

/** The first of two looks need find only a few good neurons, so small buckets in many tables suit it. */
export function withSecondLook(plan: RetrievalPlan): RetrievalPlan {
  const hashesPerTable = plan.hashesPerTable + 2;
  return {
    ...plan,
    hashesPerTable,
    tableCount: Math.floor(SIGNATURE_BITS / hashesPerTable),
    probeBits: 1,
    feedbackNeurons: 8,
  };
}

/** One way up: twice the probes. */
export function doubling({ hashesPerTable, probeBits }: RetrievalPlan): Partial<RetrievalPlan>[] {
  return probeBits < Math.min(7, hashesPerTable - 1) ? [{ probeBits: probeBits + 1 }] : [];
}

/** Changes that find more with fitted buckets, whose number is fixed. */
export function fittedWidenings(plan: RetrievalPlan): Partial<RetrievalPlan>[] {
  return [
    { shortlist: Math.ceil(plan.shortlist * 1.5) },
    { staticCount: 2 * plan.staticCount },
    ...doubling(plan),
    ...(plan.tableCount < FITTED_TABLES ? [{ tableCount: plan.tableCount + 1 }] : []),
  ];
}
