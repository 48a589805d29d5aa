import { finish } from '../../runtime/steps.js';
import type { Model } from '../model/model.js';
import { namesByLabel, nameTableOf } from '../model/name-table.js';
import { withoutNeighbours, type Rescoring, readingNames } from '../model/rescoring.js';

/** The names of all the models, and otherwise the rescoring of the one with the most rows. */
export function mergeRescoring(
  siblings: readonly Model[],
  labels: readonly string[],
  onWarning: (message: string) => void,
): Rescoring | undefined {
  const [largest] = siblings.filter(({ rescoring }) => rescoring).sort((a, b) => b.training.rows - a.training.rows);
  if (!largest) return undefined;
  if (siblings.some(({ rescoring }) => rescoring?.storedRows))
    onWarning('the merged model keeps no training rows, and so has no votes of the nearest');
  // A gate takes the subjects that it has not seen for "none", and each model has seen its own.
  if (siblings.some(({ rescoring }) => rescoring?.gate))
    onWarning('the merged model lacks what rows without labels taught: train on from it with --learn-unlabelled');
  const kept = withoutNeighbours(largest.rescoring!);
  const names = finish(
    nameTableOf(
      labels,
      siblings.map((model) => namesByLabel(model.labels, model.rescoring?.names)),
    ),
  );
  const gainsNames = names && largest.encoder.settings.kind === 'text' && !kept.rescorers[0].reads.names;
  return {
    ...kept,
    names,
    gate: undefined,
    rescorers: gainsNames ? [readingNames(kept.rescorers[0])] : kept.rescorers,
  };
}
