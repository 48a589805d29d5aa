import { finish } from '../../runtime/steps.js';
import type { PackedMatrix } from '../../weights/packed-matrix.js';
import { leastSquares } from './least-squares.js';
import { KEY_BITS, mostTables, PackedRanker, type PackedPlan, type PackedRetrieval } from './packed-ranker.js';
import { fitRestByWidth } from './rest-by-width.js';
import type { SampleQueries } from './sample-queries.js';
import type { RetrievalGoal } from './tuner.js';
import { climb } from './climb.js';

interface Trial extends PackedRetrieval {
  plan: PackedPlan;
  cost: number;
}

const LEAST_STATIC_COUNT = 32;
/** They fill long lists of answers. */
const LEAST_STORED = 256;
const LEAST_BOOSTED_EACH = 16;
const MOST_BOOSTED_EACH = 1024;
const MOST_PROBE_BITS = 7;
/** In neurons computed in order. A table is dear for its memory, and for the time to the first answer. */
const COST = { candidate: 2, bucket: 6, table: 100 };
const NO_REST_MASS = [-1e30, 0, 0];

export const mostStaticCandidates = (neurons: number): number => Math.floor(neurons / 16);

/** Plans that compute more. */
function widenings(matrix: PackedMatrix, plan: PackedPlan, hasBoosts: boolean): PackedPlan[] {
  const { hashesPerTable, tableCount, probeBits, boostedEach, staticCount } = plan;
  const plans: PackedPlan[] = [];
  if (hasBoosts && boostedEach < MOST_BOOSTED_EACH) plans.push({ ...plan, boostedEach: 2 * boostedEach });
  if (tableCount < mostTables(matrix))
    plans.push({ ...plan, tableCount: Math.min(mostTables(matrix), Math.max(1, 2 * tableCount)) });
  if (tableCount > 0 && probeBits < Math.min(MOST_PROBE_BITS, hashesPerTable))
    plans.push({ ...plan, probeBits: probeBits + 1 });
  if (2 * staticCount <= mostStaticCandidates(matrix.count)) plans.push({ ...plan, staticCount: 2 * staticCount });
  return plans;
}

/**
 * Takes, again and again, the change that buys the most recall for its cost. `byPrior` has the likeliest winners first.
 */
export function tunePacked(
  matrix: PackedMatrix,
  { vectors, rows, boosts }: SampleQueries,
  goal: RetrievalGoal,
  byPrior: Uint32Array,
): PackedRetrieval {
  const dense = { staticCandidates: new Uint32Array(0), recall: 1, candidates: matrix.count };
  if (mostStaticCandidates(matrix.count) < LEAST_STORED || goal.recall === 1) return dense;
  const exact = new PackedRanker(matrix);
  const truth = exact.rank(vectors, rows, goal.top, boosts);

  const attempt = (plan: PackedPlan): Trial => {
    const staticCandidates = byPrior.slice(0, Math.max(LEAST_STORED, plan.staticCount));
    const ranker = new PackedRanker(matrix, { ...plan, restMass: NO_REST_MASS }, staticCandidates);
    const best = ranker.rank(vectors, rows, goal.top, boosts);
    const restFeatures: number[][] = [];
    const logRests: number[] = [];
    let found = 0;
    for (let row = 0; row < rows; row++) {
      found += best.idsOf(row).filter((id) => truth.idsOf(row).includes(id)).length;
      const logTotal = exact.logTotals.view[row];
      restFeatures.push(ranker.restFeaturesOf(vectors, row));
      logRests.push(logTotal + Math.log(Math.max(1e-4, -Math.expm1(ranker.logTotals.view[row] - logTotal))));
    }
    ranker.free();
    const candidates = Math.round(ranker.candidateCount / rows);
    const cost =
      COST.candidate * candidates + COST.bucket * (plan.tableCount << plan.probeBits) + COST.table * plan.tableCount;
    return {
      plan: { ...plan, restMass: leastSquares(restFeatures, logRests) },
      staticCandidates,
      recall: found / truth.entries,
      candidates,
      cost,
    };
  };

  const hashesPerTable = Math.min(KEY_BITS, Math.round(Math.log2(matrix.count / 8)));
  const start = attempt({
    hashesPerTable,
    tableCount: Math.min(1, mostTables(matrix)),
    probeBits: 3,
    staticCount: LEAST_STATIC_COUNT,
    boostedEach: LEAST_BOOSTED_EACH,
    restMass: [],
  });
  const current = finish(
    climb({
      start,
      recall: goal.recall,
      limit: matrix.count,
      *trialsAround({ plan }) {
        yield;
        return widenings(matrix, plan, boosts !== undefined)
          .map(attempt)
          .filter(({ cost }) => cost < matrix.count);
      },
      worthOf: (gain, extraCost) => (gain + 1e-4) / extraCost,
    }),
  );
  exact.free();
  if (!current || current.cost >= matrix.count) return dense;
  const { cost, ...tuned } = current;
  const ranker = new PackedRanker(matrix, tuned.plan, tuned.staticCandidates);
  fitRestByWidth(ranker, { vectors, rows, boosts });
  ranker.free();
  return tuned;
}
