import type { RetrievalPlan } from './ranker.js';

const within = (value: number, least: number, most = Infinity): boolean =>
  Number.isInteger(value) && value >= least && value <= most;

/** Whether the kernels can follow a plan that was read from a file. */
export function isSoundPlan(plan: RetrievalPlan): boolean {
  const { signatureBits, hashesPerTable, restMass, shortlists = [{ top: 1, shortlist: 1 }] } = plan;
  return (
    (plan.balanced ? within(signatureBits / 64, 1, 128) : within((signatureBits + 64) / 512, 1, 1024)) &&
    within(hashesPerTable, 1, 24) &&
    within(plan.tableCount, 0, signatureBits / hashesPerTable) &&
    within(plan.doubtfulBits, 0, Math.min(8, hashesPerTable)) &&
    within(plan.favourites, 0) &&
    within(plan.guides, 0) &&
    within(plan.shortlist, 1) &&
    Array.isArray(restMass) &&
    restMass.length === 4 &&
    restMass.every(Number.isFinite) &&
    Array.isArray(shortlists) &&
    shortlists.length > 0 &&
    shortlists.every((entry) => within(entry?.top, 1) && within(entry.shortlist, 1))
  );
}
