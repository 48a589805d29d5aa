// What `train` does for --label-names and --learn-unlabelled.
import { unlabelledRows } from '../classifier/fitting/calibration/fit-gate.js';
import type { Dataset } from '../data/dataset.js';
import { withFoldedLabels } from '../data/label-spellings.js';
import { show } from '../data/row.js';
import { OptionError } from '../runtime/errors.js';
import { tell, warn } from './output.js';
import type { TrainFlags } from './train-flags.js';
import { counted } from './wording.js';

export async function readNames(path?: string): Promise<Map<string, string[]> | undefined> {
  if (path === '-') throw new OptionError('--label-names needs the name of a file, not -');
  return path === undefined
    ? undefined
    : (await import('../node/read-label-names.js')).readLabelNames(path, { onWarning: warn });
}

/** Says what the names cover, and where either flag can do less than its user expects. */
export function warnOfUnused(dataset: Dataset, names: Map<string, string[]> | undefined, flags: TrainFlags): void {
  if (flags.learnUnlabelled && unlabelledRows(dataset).length === 0)
    warn('every row has a label, so --learn-unlabelled has nothing to learn from');
  if (!names) return;
  if (dataset.reading?.foldLabels) names = withFoldedLabels(names);
  const named = dataset.labelNames.filter((label) => names.has(label)).length;
  const rowless = names.size - named;
  tell(`read names for ${counted(names.size, 'label')}${rowless > 0 ? `, ${rowless} of them with no row here` : ''}`);
  if (named === 0 && flags.from === undefined) {
    const [firstNamed] = names.keys();
    const examples = `they have ${show(dataset.labelNames[0])}, and ${flags.labelNames} has ${show(firstNamed)}`;
    warn(`no label of the training rows has a name: ${examples}`);
  } else if (rowless > 0 && dataset.input !== 'text' && flags.from === undefined) {
    warn('the rows have no text, so a label without rows cannot be found by its name');
  }
}
