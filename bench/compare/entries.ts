import type { Entry } from './contest.js';
import { fasttext, omikuji, plt, tfjs, torch, type Settings } from './peers.js';

export const DENSE_NETWORK = { hidden: 256, batch: 256, dropout: 0.3 };

/** The peers for a set small enough that the dense networks train to their best. */
export function allPeers(fasttextCandidates: Settings[]): Entry[] {
  const candidates = [0.003, 0.01, 0.03].map((rate) => ({ ...DENSE_NETWORK, rate, epochs: 20 }));
  return [
    { peer: plt },
    { peer: omikuji },
    { peer: fasttext, candidates: fasttextCandidates },
    { peer: torch, candidates },
    { peer: tfjs, candidates, tunedBy: torch },
  ];
}

/** Both of fastText's exact losses, each at a low and a high learning rate. */
export function fasttextGrid(shared: Settings): Settings[] {
  const losses = [
    { loss: 'ova', lr: 0.1 },
    { loss: 'ova', lr: 0.5 },
    { loss: 'softmax', lr: 0.3 },
    { loss: 'softmax', lr: 1 },
  ];
  return losses.map((loss) => ({ ...loss, dim: 50, epoch: 25, ...shared }));
}
