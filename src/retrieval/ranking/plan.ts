import type { IndexShape } from '../tables/neuron-index.js';
import { SIGNATURE_BITS } from '../tables/neuron-signatures.js';

/** How a query finds its neurons: candidates from the tables, a shortlist by signature, then exact scores. */
export interface RetrievalPlan extends IndexShape {
  signatureBits: number;
  /** Whether the frame holds the planes of `BalancedSignatures`. */
  balanced?: boolean;
  /** A query looks in 2^probeBits buckets of each table. */
  probeBits: number;
  /** The number of static candidates: the neurons with the highest prior scores, which every query considers. */
  staticCount: number;
  /** How many of a query's best finds lead a second look in the tables; 0 for none. */
  feedbackNeurons: number;
  /** How many candidates are scored exactly. */
  shortlist: number;
  /**
   * The shortlists that a scan needs for the top that was tuned, then for wider ones. Where they were measured, a
   * wider query scans, and one that is wider than all of them computes every neuron.
   */
  shortlists?: { top: number; shortlist: number }[];
  /**
   * The log of the softmax mass outside the shortlist is estimated as these four weights times `Ranker.restFeatures`.
   */
  restMass: number[];
  /** That estimate gains this times `wideningOf` a query. */
  restByWidth?: number;
  seed: number;
}

/** The `restMass` of a plan that counts nothing outside its shortlist. */
export const NO_REST_MASS = [-1e30, 0, 0, 0];

/** Reads every signature, and computes the best `shortlist`: it needs no tuning, and misses little. */
export function scanPlan(shortlist: number, seed: number): RetrievalPlan {
  return {
    signatureBits: SIGNATURE_BITS,
    hashesPerTable: 1,
    tableCount: 0,
    probeBits: 0,
    staticCount: 0,
    feedbackNeurons: 0,
    shortlist,
    restMass: NO_REST_MASS,
    seed,
  };
}

/** Files and tfjs configs keep these fields of a plan under their first names. */
const STORED_NAMES = { probeBits: 'doubtfulBits', staticCount: 'favourites', feedbackNeurons: 'guides' };
const OWN_NAMES = Object.fromEntries(Object.entries(STORED_NAMES).map(([own, stored]) => [stored, own]));

const renamed = <Plan>(plan: Plan, names: Record<string, string>): Plan =>
  plan && (Object.fromEntries(Object.entries(plan).map(([name, value]) => [names[name] ?? name, value])) as Plan);

/** Both keep the order of the fields. Use the result of `toStoredPlan` only to write it. */
export const toStoredPlan = <Plan>(plan: Plan): Plan => renamed(plan, STORED_NAMES);
export const fromStoredPlan = <Plan>(plan: Plan): Plan => renamed(plan, OWN_NAMES);

const within = (value: number, least: number, most = Infinity): boolean =>
  Number.isInteger(value) && value >= least && value <= most;

/** Whether the kernels can follow a plan that was read from JSON, which holds no fitted buckets. */
export function isSoundPlan(plan: RetrievalPlan): boolean {
  const { signatureBits, hashesPerTable, restMass, shortlists = [{ top: 1, shortlist: 1 }] } = plan;
  return (
    (plan.balanced ? within(signatureBits / 64, 1, 128) : within((signatureBits + 64) / 512, 1, 1024)) &&
    plan.fitted === undefined &&
    within(hashesPerTable, 1, 24) &&
    within(plan.tableCount, 0, signatureBits / hashesPerTable) &&
    within(plan.probeBits, 0, Math.min(8, hashesPerTable)) &&
    within(plan.staticCount, 0) &&
    within(plan.feedbackNeurons, 0) &&
    within(plan.shortlist, 1) &&
    Array.isArray(restMass) &&
    restMass.length === 4 &&
    restMass.every(Number.isFinite) &&
    Number.isFinite(plan.restByWidth ?? 0) &&
    Array.isArray(shortlists) &&
    shortlists.length > 0 &&
    shortlists.every((entry) => within(entry?.top, 1) && within(entry.shortlist, 1))
  );
}
