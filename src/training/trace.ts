import { ExactSearch } from '../retrieval/ranking/exact-search.js';
import { HashedLayer } from '../layers/hashed-layer.js';
import type { Phase } from '../layers/phase-timer.js';
import { SampledSoftmax } from '../layers/sampled-softmax.js';
import type { SampledBatch } from '../layers/samplers/sampler.js';
import type { OutputLayer } from '../layers/output-layer.js';
import type { NumberArray } from '../runtime/heap.js';
import { finish } from '../runtime/steps.js';
import type { Learner } from './learner.js';
import type { Trainer } from './trainer.js';
import { validate, type Validation } from './validation.js';

/** A look inside one training step. With validation rows, it has their P@1 and nDCG@5 under that step's weights. */
export interface TraceRecord extends Partial<Validation> {
  step: number;
  /** Epochs done, with a fraction. */
  epoch: number;
  loss: number;
  activeNeurons: number;
  /** Of each row's 10 strongest neurons other than its labels, the share that was active. */
  recall: number;
  /** The share of the full softmax's mass that lay on active neurons. */
  massCaptured: number;
  /** See `TableHealth.skew`. Absent without tables, as are the next two. */
  bucketSkew?: number;
  /** The root mean square distance that neurons have moved since they were hashed, over their length. */
  drift?: number;
  /** Neurons hashed again so far. */
  rehashed?: number;
  /** Of the hashed hidden layers' neurons, the share that no row has retrieved yet. Absent without such layers. */
  neverRetrieved?: number;
  /** The time spent on training so far, without that of validation and tracing. */
  trainingSeconds: number;
  /** Time so far, by phase, without that of tracing. */
  seconds: Record<Phase, number>;
}

const STRONGEST = 10;

function measureActiveSets(
  { matrix, tail }: SampledSoftmax,
  batch: SampledBatch,
): Pick<TraceRecord, 'recall' | 'massCaptured'> {
  const search = new ExactSearch(matrix.workspace, matrix);
  const mostLabels = Math.max(...Array.from({ length: batch.rows }, (_, row) => batch.labels(row).length));
  const strongest = search.strongest(batch.vectors, batch.rows, STRONGEST + mostLabels);
  let found = 0,
    wanted = 0,
    mass = 0;
  for (let row = 0; row < batch.rows; row++) {
    const active = new Set([...batch.lists.idsOf(row), ...tail.ids.view.subarray(0, tail.count)]);
    const rivals = strongest
      .idsOf(row)
      .filter((id) => !batch.labels(row).includes(id))
      .slice(0, STRONGEST);
    const hidden = batch.hidden(row);
    wanted += rivals.length;
    found += rivals.filter((id) => active.has(id)).length;
    for (const id of active) {
      const output = matrix
        .row(id)
        .reduce((sum, weight, place) => sum + weight * hidden[place], matrix.biases.view[id]);
      mass += Math.exp(output - search.logTotals.view[row]);
    }
  }
  search.free();
  return { recall: wanted === 0 ? 1 : found / wanted, massCaptured: Math.min(1, mass / batch.rows) };
}

function measureTables({ tables, optimizer }: OutputLayer): Pick<TraceRecord, 'bucketSkew' | 'drift' | 'rehashed'> {
  if (!tables) return {};
  let moved = 0,
    length = 0;
  const { signatures } = tables.index,
    { stretch } = signatures;
  optimizer.drifts.view.forEach((drift, id) => {
    moved += drift;
    length += (signatures.normOf(id) / stretch) ** 2;
  });
  return {
    bucketSkew: tables.index.tables?.health().skew,
    drift: length > 0 ? Math.sqrt(moved / length) : 0,
    rehashed: tables.rehashed,
  };
}

function measureHiddenLayers({ layers }: Learner): Pick<TraceRecord, 'neverRetrieved'> {
  const hashed = Object.values(layers).filter((layer) => layer instanceof HashedLayer);
  const neurons = hashed.reduce((sum, { matrix }) => sum + matrix.count, 0);
  return neurons === 0
    ? {}
    : { neverRetrieved: hashed.reduce((sum, layer) => sum + layer.neverRetrieved * layer.matrix.count, 0) / neurons };
}

/** Answering refills the tables of hashed hidden layers, so they are put back as they were. */
function measureAccuracy({ learner, settings: { validation, seed } }: Trainer): Partial<Validation> {
  if (!validation) return {};
  const hashed = Object.values(learner.layers).filter((layer) => layer instanceof HashedLayer);
  const views = (): NumberArray[] =>
    hashed.flatMap((layer) => [...Object.values(layer.trainingState()), layer.optimizer.drifts.view]);
  const copies = views().map((view) => view.slice());
  const figures = finish(validate(learner, validation, seed));
  views().forEach((view, index) => view.set(copies[index]));
  for (const layer of hashed) {
    layer.resume();
    layer.moved();
  }
  return figures;
}

/** Runs one step under observation, which costs a dense pass over its batch and a validation, and changes nothing. */
export function traceStep(trainer: Trainer, epoch: number): TraceRecord {
  const { learner } = trainer;
  const { output } = learner,
    sampled = output instanceof SampledSoftmax ? output : undefined;
  let activeSets = { recall: 1, massCaptured: 1 };
  if (sampled)
    sampled.observe = (batch): void => {
      activeSets = measureActiveSets(sampled, batch);
    };
  const loss = trainer.advance();
  if (sampled) sampled.observe = undefined;
  const { activeNeurons, timer } = output;
  const measures = {
    ...activeSets,
    ...measureTables(output),
    ...measureHiddenLayers(learner),
    ...measureAccuracy(trainer),
  };
  timer.start();
  const { trainingSeconds } = timer;
  return {
    step: learner.step,
    epoch,
    loss,
    activeNeurons,
    ...measures,
    trainingSeconds,
    seconds: { ...timer.seconds },
  };
}
