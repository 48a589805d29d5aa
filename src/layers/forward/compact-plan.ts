import { scanPlan, type RetrievalPlan } from '../../retrieval/ranking/plan.js';
import { SIGNATURE_BITS } from '../../retrieval/tables/neuron-signatures.js';

/** With this share of the neurons active, buckets would hold most of the layer: reading every signature is quicker. */
const LEAST_SHARE_TO_SCAN = 1 / 12;
const MOST_NEURONS_TO_SCAN = 1024;
/** Many small buckets find as many of the strongest neurons as a few large ones with twice the candidates. */
const NEURONS_PER_BUCKET = 8;
/** With fewer probes, a row finds so few of its strongest neurons that the layer learns no more than a narrow one. */
const LEAST_PROBES = 64;
const PROBES_PER_ACTIVE_NEURON = 0.39;

/** Wider inputs make smaller cosines, which take more bits to tell apart. */
export const signatureBitsFor = (width: number): number => SIGNATURE_BITS + 512 * Math.min(3, Math.floor(width / 256));

/** How a compact hashed layer retrieves. Files do not store this, so a change here changes stored models' answers. */
export function compactPlan(neurons: number, width: number, active: number, seed: number): RetrievalPlan {
  const scan = { ...scanPlan(active, seed), signatureBits: signatureBitsFor(width) };
  if (active >= LEAST_SHARE_TO_SCAN * neurons || neurons <= MOST_NEURONS_TO_SCAN) return scan;
  const hashesPerTable = Math.min(24, Math.round(Math.log2(neurons / NEURONS_PER_BUCKET)));
  const probes = Math.max(
    LEAST_PROBES,
    (PROBES_PER_ACTIVE_NEURON * active * NEURONS_PER_BUCKET * 2 ** hashesPerTable) / neurons,
  );
  const mostTables = Math.floor(SIGNATURE_BITS / hashesPerTable);
  const probeBits = Math.max(0, Math.min(hashesPerTable - 4, Math.ceil(Math.log2(probes / mostTables))));
  const tableCount = Math.min(mostTables, Math.ceil(probes / 2 ** probeBits));
  return { ...scan, hashesPerTable, tableCount, probeBits, staticCount: 3 * active };
}
