import { UNCALIBRATED, calibrate, foldCalibration, inverseOf } from '../scoring/calibration.js';
import type { LinkTable } from '../scoring/links.js';
import { batchesOf, countLabels, type Selection } from '../../weights/row-source.js';
import { Stack } from '../../network/stack.js';
import { fillWithSigns } from '../../weights/initial-weights.js';
import type { Weights } from '../../training/trainer.js';
import { validate } from '../../training/validation.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { Random, deriveSeed } from '../../runtime/random.js';
import { DEFAULT_RECALL, buildLinks, checkFinite, planRetrieval } from '../finishing.js';
import { nameRows } from '../fit-data.js';
import { batchRowsFor, defaultDropout, recipeFor, samplingFor } from '../fit-options.js';
import { LEAST_VALIDATION_ROWS } from '../fit.js';
import { LabelNames } from '../label-names.js';
import type { Model } from '../model.js';
import { encoderOf, type Plan } from './plan.js';
import { applyChanges, changesSince, copyLayer, type RowChanges } from './row-changes.js';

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
  private readonly weights: Weights;
  private readonly seed: number;
  private readonly dropout: number;
  private readonly samplerName: string;
  private rounds = 0;
  private activeNeurons = 0;

  /** @param turn - tells this machine's random draws from those of other partitions and rounds. */
  constructor(private readonly plan: Plan, rounds: Iterable<Round>, turn: number, threads: number) {
    const { options, shape, labelCounts } = plan, sampling = samplingFor(shape, options);
    this.seed = deriveSeed(options.seed, turn);
    this.dropout = options.dropout ?? defaultDropout(shape);
    this.samplerName = sampling?.sampler.name ?? 'dense';
    this.stack = new Stack(createCoreWorkspace({ threads }), {
      inputs: shape.features, width: options.hidden, labelCounts, sampling, dropout: this.dropout, recipe: recipeFor(shape), seed: this.seed,
    });
    this.weights = { input: this.stack.input.matrix, output: this.stack.output.matrix };
    fillWithSigns(this.weights.input, options.seed);
    for (const { tally, changes } of rounds) {
      for (const block of changes) applyChanges(this.stack[block.layer], block);
      this.rounds++;
      this.activeNeurons = tally.activeNeurons / tally.rows;
    }
  }

  /** One pass over a partition's rows. */
  train(rows: Selection): Round {
    const { stack } = this, before = { input: copyLayer(stack.input), output: copyLayer(stack.output) }, tally = this.learn(rows);
    function* changes(): Generator<RowChanges> {
      for (const layer of ['input', 'output'] as const) yield* changesSince(before[layer], stack[layer], layer);
    }
    return { tally, changes: changes() };
  }

  /** Undefined where the rows are too few to act on. */
  validate(heldOut: Selection): ReturnType<typeof validate> | undefined {
    return heldOut.rows.length >= LEAST_VALIDATION_ROWS ? validate(this.weights, heldOut, this.plan.options.seed) : undefined;
  }

  /** The network as it stands: it has no links, and computes every label. */
  toModel(): Model {
    const { plan, stack, weights, activeNeurons, dropout } = this;
    checkFinite(weights);
    return {
      workspace: stack.workspace, encoder: encoderOf(plan), labels: LabelNames.from(plan.labels), labelCounts: plan.labelCounts, ...weights,
      accumulators: { input: stack.input.accumulators.view.slice(), output: stack.output.accumulators.view.slice() },
      calibration: UNCALIBRATED, retrieval: { recall: 1, candidates: plan.labels.length },
      training: { rows: plan.shape.rows, epochs: this.rounds, sampler: this.samplerName, activeNeurons, dropout, seed: plan.options.seed },
    };
  }

  /** As on one machine: calibrates and tunes on the held-out rows, then learns them too. */
  finish(heldOut: Selection, table?: LinkTable): Model {
    const { plan: { options: { seed, recall = DEFAULT_RECALL }, labels, labelCounts }, weights, stack: { workspace } } = this;
    const encoder = encoderOf(this.plan), names = nameRows(labels, 0, encoder), nameRowsIfAny = names ? [names] : [];
    const allCounts = countLabels(heldOut, labels.length, labelCounts);
    if (heldOut.rows.length < LEAST_VALIDATION_ROWS) {
      this.learn(heldOut);
      return { ...this.toModel(), labelCounts: allCounts };
    }
    const firstLinks = table && buildLinks(workspace, encoder, labelCounts, nameRowsIfAny, [table]);
    const { calibration } = calibrate(weights, labelCounts, heldOut, seed, firstLinks), { linkWeights } = calibration;
    if (linkWeights) firstLinks?.setWeights(linkWeights);
    foldCalibration(weights.output, labelCounts, calibration);
    const retrieval = planRetrieval(weights, linkWeights && firstLinks, heldOut, recall, seed);
    firstLinks?.free();
    foldCalibration(weights.output, labelCounts, inverseOf(calibration));
    this.learn(heldOut);
    foldCalibration(weights.output, allCounts, calibration);
    const links = table && linkWeights && buildLinks(workspace, encoder, allCounts, [heldOut, ...nameRowsIfAny], [table], linkWeights);
    return { ...this.toModel(), labelCounts: allCounts, calibration, retrieval, links };
  }

  private learn({ source, rows }: Selection): Tally {
    const { stack } = this, tally = { rows: rows.length, loss: 0, activeNeurons: 0 };
    for (const batch of batchesOf(new Random(this.seed).shuffle(rows.slice()), batchRowsFor(this.plan.shape))) {
      tally.loss += batch.length * stack.train(source, batch);
      tally.activeNeurons += batch.length * stack.loss.activeNeurons;
    }
    return tally;
  }
}
