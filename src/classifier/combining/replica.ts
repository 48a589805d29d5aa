import { UNCALIBRATED } from '../model/calibration.js';
import type { LinkTable } from '../links/links.js';
import { batchesOf, countLabels, type Selection } from '../../weights/row-source.js';
import { Stack } from '../../network/stack.js';
import { fillWithSigns } from '../../weights/initial-weights.js';
import { LEAST_VALIDATION_ROWS, validate, type Validation } from '../../training/validation.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { Random, deriveSeed } from '../../runtime/random.js';
import { finish } from '../../runtime/steps.js';
import { buildLinks, planRetrieval, weightsOf } from '../fitting/finishing.js';
import { nameRows } from '../fitting/fit-data.js';
import { batchRowsFor, stackFor } from '../fitting/schedule.js';
import { LabelNames } from '../model/label-names.js';
import type { Model } from '../model/model.js';
import { fitRescorers } from '../fitting/calibration/fit-rescorers.js';
import { withDraftPredictor } from '../fitting/calibration/fit-rescoring.js';
import { SHARES_ONLY, untunedRescoring } from '../model/rescoring.js';
import { namespacesOf } from '../links/seen.js';
import { encoderOf, type Plan } from './plan.js';
import { applyChanges, changesSince, copyLayer, type RowChanges } from './row-changes.js';
import { calibrate } from '../fitting/calibration/calibrate.js';
import { foldScoring } from '../fitting/calibration/scoring.js';

/** Sums over the rows of a round. */
export interface Tally {
  rows: number;
  loss: number;
  activeNeurons: number;
}

/** What one partition did in a round, or all of them combined. */
export interface Round {
  tally: Tally;
  changes: Iterable<RowChanges>;
}

/** The shared model on one machine: the plan's start, moved by every finished round. It is the same on all of them. */
export class Replica {
  private readonly stack: Stack;
  private readonly seed: number;
  private rounds = 0;
  private activeNeurons = 0;

  /** @param turn - tells this machine's random draws from those of other partitions and rounds. */
  constructor(
    private readonly plan: Plan,
    rounds: Iterable<Round>,
    turn: number,
    threads: number,
  ) {
    const { options, shape, labelCounts } = plan;
    this.seed = deriveSeed(options.seed, turn);
    this.stack = new Stack(createCoreWorkspace({ threads }), {
      ...stackFor(shape, options),
      labelCounts,
      seed: this.seed,
    });
    fillWithSigns(this.stack.input.matrix, options.seed);
    for (const { tally, changes } of rounds) {
      for (const block of changes) applyChanges(this.stack[block.layer].optimizer, block);
      this.rounds++;
      this.activeNeurons = tally.activeNeurons / tally.rows;
    }
  }

  /** One pass over a partition's rows. */
  train(rows: Selection): Round {
    const { stack } = this,
      before = { input: copyLayer(stack.input.optimizer), output: copyLayer(stack.output.optimizer) },
      tally = this.learn(rows);
    function* changes(): Generator<RowChanges> {
      for (const layer of ['input', 'output'] as const)
        yield* changesSince(before[layer], stack[layer].optimizer, layer);
    }
    return { tally, changes: changes() };
  }

  /** Undefined where the rows are too few to act on. */
  validate(heldOut: Selection): Validation | undefined {
    return heldOut.rows.length >= LEAST_VALIDATION_ROWS
      ? finish(validate(this.stack, heldOut, this.plan.options.seed))
      : undefined;
  }

  /** The network as it stands: it has no links, and computes every label. */
  toModel(): Model {
    const { plan, stack, activeNeurons } = this,
      { dropout, sampling } = stack.settings;
    const sampler = sampling?.sampler.name ?? 'dense';
    return {
      workspace: stack.workspace,
      encoder: encoderOf(plan),
      labels: LabelNames.from(plan.labels),
      labelCounts: plan.labelCounts,
      ...weightsOf(stack),
      branch: undefined,
      calibration: UNCALIBRATED,
      retrieval: { recall: 1, candidates: plan.labels.length },
      rescoring: untunedRescoring(plan.shape.labelsPerRow),
      training: {
        rows: plan.shape.rows,
        epochs: this.rounds,
        sampler,
        activeNeurons,
        dropout,
        seed: plan.options.seed,
      },
    };
  }

  /** As on one machine: calibrates and tunes on the held-out rows, then learns them too. */
  finish(heldOut: Selection, table?: LinkTable): Model {
    const {
      plan: {
        options: { seed, recall },
        labels,
        labelCounts,
      },
      stack: { workspace },
    } = this;
    const weights = weightsOf(this.stack);
    const encoder = encoderOf(this.plan),
      names = nameRows(labels, 0, encoder),
      nameRowsIfAny = names ? [names] : [];
    const allCounts = countLabels(heldOut, labels.length, labelCounts);
    if (heldOut.rows.length < LEAST_VALIDATION_ROWS) {
      this.learn(heldOut);
      return { ...this.toModel(), labelCounts: allCounts };
    }
    const owner = { ...namespacesOf({ encoder, labels }), workspace, labelCounts, calibration: {} };
    const firstLinks = table && finish(buildLinks(owner, nameRowsIfAny, [table]));
    const scoring = finish(
      calibrate(weights, namespacesOf({ encoder, labels }), labelCounts, heldOut, seed, firstLinks),
    );
    const { calibration } = scoring,
      { linkWeights } = calibration;
    const retrieval = finish(planRetrieval(weights, labelCounts, scoring, heldOut, seed, recall));
    const draft = this.toModel(),
      judges = { ...heldOut, contentOf: () => ({ keys: [], words: [] }) };
    const rescoring = finish(
      withDraftPredictor({ ...weights, encoder, retrieval }, labelCounts, scoring, (predictor) =>
        fitRescorers(draft, predictor, draft.rescoring!, [SHARES_ONLY], judges, seed),
      ),
    );
    scoring.links?.free();
    this.learn(heldOut);
    foldScoring(weights.output, allCounts, scoring);
    const links =
      table &&
      linkWeights &&
      finish(buildLinks({ ...owner, labelCounts: allCounts, calibration }, [heldOut, ...nameRowsIfAny], [table]));
    return { ...this.toModel(), labelCounts: allCounts, calibration, retrieval, links, rescoring };
  }

  private learn({ source, rows }: Selection): Tally {
    const { stack } = this,
      tally = { rows: rows.length, loss: 0, activeNeurons: 0 };
    for (const batch of batchesOf(new Random(this.seed).shuffle(rows.slice()), batchRowsFor(this.plan.shape))) {
      tally.loss += batch.length * stack.train(source, batch);
      tally.activeNeurons += batch.length * stack.output.activeNeurons;
    }
    return tally;
  }
}
