// At the best effort, dense input is learnt twice: by a linear network, and by one with hidden layers.
import type { BranchLayer } from '../../layers/branch.js';
import { identityIn } from './checkpoint-file.js';
import { withBranch } from './schedule.js';
import { makeRoomFor } from './memory.js';
import type { Run } from './run.js';
import { trainNetwork, type Trained } from './train-network.js';

const TRIED_LAYERS: BranchLayer[] = [{ units: 1024, active: 0.1 }];
/** A linear network this good leaves nothing to gain. */
const GOOD_ENOUGH = 0.995;

function triesLayers({ options, start, validation, version, data: { encoder } }: Run): boolean {
  const isOpen =
    options.effort === 'best' && options.layers === undefined && !start && version > 1 && !options.firstDefaults;
  return isOpen && validation !== undefined && encoder.settings.weighting === 'standardised' && options.epochs !== 0;
}

const validationOf = ({ report, epochs }: Trained): { precisionAt1: number; ndcgAt5: number } =>
  report.history[epochs - 1].validation!;

/** By more than one standard error in P@1, and with no loss in nDCG@5. */
function isClearlyBetter(layered: Trained, linear: Trained, rows: number): boolean {
  const [ours, theirs] = [layered, linear].map(validationOf);
  const error = Math.sqrt((theirs.precisionAt1 * (1 - theirs.precisionAt1)) / rows);
  return ours.precisionAt1 > theirs.precisionAt1 + error && ours.ndcgAt5 >= theirs.ndcgAt5;
}

export async function trainBestShape(run: Run): Promise<{ run: Run; trained: Trained }> {
  if (!triesLayers(run)) return { run, trained: await trainNetwork(run) };
  const {
    options,
    options: { resume },
  } = run;
  // A checkpoint of the second network holds nothing of the first, which is then trained again to the same end.
  const resumesSecond = resume && identityIn(resume).layers !== undefined;
  const quiet = { resume: undefined, checkpoint: undefined, onTrace: undefined };
  const linear = await trainNetwork(resumesSecond ? { ...run, options: { ...options, ...quiet } } : run);
  if (validationOf(linear).precisionAt1 >= GOOD_ENOUGH) return { run, trained: linear };

  const second = {
    ...run,
    stack: withBranch(run.stack, TRIED_LAYERS, options, true),
    options: resumesSecond ? options : { ...options, resume: undefined },
  };
  makeRoomFor(run.workspace.heap, second.stack);
  const layered = await trainNetwork(second);
  const wins = isClearlyBetter(layered, linear, run.validation!.rows.length);
  (wins ? linear : layered).stack.discard();
  return wins ? { run: second, trained: layered } : { run, trained: linear };
}
