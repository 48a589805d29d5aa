import { version } from '../../../package.json';
import { samplingFor } from '../../classifier/fitting/schedule.js';
import type { Dataset } from '../../data/dataset.js';
import { Stack } from '../../network/stack.js';
import { checkInteger } from '../../runtime/checks.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { distinctSettings } from './grid.js';
import type { Parts } from './plugins.js';
import { describeSettings, fitOptionsOf, usesPlugin, type Settings } from './settings.js';
import { loadData, rowCountOf, type SweepData } from './sweep-data.js';
import { blame, type Sweep } from './sweep-file.js';

export interface Run {
  settings: Settings;
  seed: number;
  /** Names all else that its result depends on: lshnet's version, the rows, and the plugin if it uses one. */
  inputs: string;
  data: SweepData;
}

/** The limits on picks, K and L depend on the number of labels. */
function checkSizes(settings: Settings, parts: Parts, train: Dataset): void {
  const rows = rowCountOf(train),
    labels = train.labelNames.length;
  const shape = { rows, labels, features: train.featureKeys.length, labelsPerRow: train.rows.labelIds.length / rows };
  const sampling = samplingFor({ shape, options: fitOptionsOf(settings, parts) });
  if (!sampling) return;
  const { picks = 0, family = 'default', hashesPerTable, tableCount, probes } = settings;
  checkInteger('picks', picks, 0, Math.min(sampling.negatives, labels));
  if (family !== 'default' || (hashesPerTable ?? tableCount ?? probes) === undefined) return;
  // The tables of a layer one unit wide refuse what the real ones would.
  const labelCounts = new Float32Array(labels).fill(1);
  new Stack(createCoreWorkspace({ threads: 1 }), {
    inputs: 1,
    width: 1,
    outputs: labels,
    labelCounts,
    sampling,
    dropout: 0,
    seed: 1,
  }).free();
}

/** Reads the data and checks each run against it. Runs come seed by seed, so that a report has every setting early. */
export async function planRuns(sweep: Sweep, onWarning?: (message: string) => void): Promise<Run[]> {
  const loaded = new Map<string, SweepData>(),
    runs: Omit<Run, 'seed'>[] = [];
  for (const settings of distinctSettings(sweep.grids)) {
    const textKey = JSON.stringify(settings.text ?? null);
    const data =
      loaded.get(textKey) ??
      (await loadData(sweep, settings.text, onWarning).catch((error) => {
        throw blame(sweep.name, error);
      }));
    loaded.set(textKey, data);
    try {
      checkSizes(settings, sweep.parts, data.train);
    } catch (error) {
      throw blame(`${sweep.name}: with ${describeSettings(settings)}`, error);
    }
    const inputs = [version, data.fingerprint, ...(usesPlugin(settings) ? [sweep.pluginFingerprint] : [])].join(' ');
    runs.push({ settings, inputs, data });
  }
  return sweep.seeds.flatMap((seed) => runs.map((run) => ({ ...run, seed })));
}
