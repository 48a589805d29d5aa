// The shared model on one machine: the plan's untrained weights, moved by the changes of every finished round.
import type { Dataset } from '../../data/dataset.js';
import { Stack } from '../../network/stack.js';
import { deriveSeed } from '../../runtime/random.js';
import { finish } from '../../runtime/steps.js';
import { runTrainer } from '../../training/loop.js';
import { Trainer, type EpochSums } from '../../training/trainer.js';
import type { Validation } from '../../training/validation.js';
import { fillWithSigns } from '../../weights/initial-weights.js';
import { reportOn } from '../fitting/report.js';
import type { Run } from '../fitting/run.js';
import { trainerFor, type Trained } from '../fitting/train-network.js';
import { beginPlannedRun, type Plan } from './plan.js';
import { applyChanges, changesSince, copyLayer, type RowChanges } from './row-changes.js';

/** One epoch's work: that of one partition, or of all of them combined. */
export interface Round {
  sums: EpochSums;
  changes: Iterable<RowChanges>;
  /** Once the driver has measured it. */
  validation?: Validation;
}

/** The weights are the same on every machine. `seed` is that of the samples and the dropout. */
function untrainedStack({ workspace, stack: settings }: Run, { labelCounts }: Plan, seed = settings.seed): Stack {
  const stack = new Stack(workspace, { ...settings, labelCounts, seed });
  // Full-length vectors, whatever the schedule says. Short ones are soon outgrown, each partition's in its own
  // direction, and then their changes do not add up.
  fillWithSigns(stack.input.matrix, settings.seed);
  return stack;
}

function applyRound(stack: Stack, { changes }: Round): void {
  for (const block of changes) applyChanges(stack[block.layer].optimizer, block);
}

/**
 * On an executor: one pass over a partition's rows.
 * @param turn - tells this pass's random draws from those of other partitions and rounds.
 */
export async function trainPartition(
  plan: Plan,
  rows: Dataset,
  earlier: Iterable<Round>,
  turn: number,
  threads: number,
): Promise<Round> {
  const run = await beginPlannedRun(plan, rows, { validation: false, threads });
  const seed = deriveSeed(run.stack.seed, turn);
  const stack = untrainedStack(run, plan, seed);
  for (const round of earlier) applyRound(stack, round);
  const before = { input: copyLayer(stack.input.optimizer), output: copyLayer(stack.output.optimizer) };
  const { batchRows, data } = run;
  const trainer = new Trainer(stack, {
    training: data.all,
    epochs: 1,
    stopsEarly: false,
    batchRows,
    averages: false,
    seed,
  });
  await runTrainer(trainer, {});
  function* changes(): Generator<RowChanges> {
    for (const layer of ['input', 'output'] as const) yield* changesSince(before[layer], stack[layer].optimizer, layer);
  }
  const { history, step, activeSum } = trainer.position;
  const count = data.all.rows.length;
  return { sums: { rows: count, steps: step, lossSum: count * history[0].loss, activeSum }, changes: changes() };
}

/** On the driver: the trainer of `fit` takes each round as an epoch, and so validates, averages and stops as usual. */
export async function replayRounds(
  plan: Plan,
  sample: Dataset,
  rounds: Iterable<Round>,
  threads: number,
): Promise<{ run: Run; trained: Trained; stopped: boolean }> {
  const run = await beginPlannedRun(plan, sample, { threads });
  const stack = untrainedStack(run, plan);
  const trainer = trainerFor(run, stack);
  for (const round of rounds) {
    applyRound(stack, round);
    finish(trainer.adoptEpoch(round.sums, round.validation));
  }
  const { stopped, bestEpoch: epochs } = trainer.position;
  trainer.settle();
  const report = reportOn(run, trainer, 0);
  return { run, trained: { stack, rows: run.data.training, labelCounts: plan.labelCounts, epochs, report }, stopped };
}
