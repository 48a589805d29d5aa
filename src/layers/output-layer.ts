import type { Adagrad } from '../weights/adagrad.js';
import type { Signal, TrainingPass } from './layer.js';
import { PhaseTimer } from './phase-timer.js';
import { RetrievingLayer } from './retrieving-layer.js';

/** `softmax` shares one probability among the neurons, and `sigmoid` gives each its own. */
export type Loss = 'softmax' | 'sigmoid';

/** A wide last layer with its loss, over all neurons or a sample. Its `ranker` gives the answers. */
export abstract class OutputLayer extends RetrievingLayer {
  loss: Loss = 'softmax';
  /** How many neurons a row of the last batch computed, on average. */
  activeNeurons = this.matrix.count;
  /** How many training rows had each label so far. Only counted where the counts were not given. */
  readonly seenLabels = new Float32Array(this.matrix.count);
  /** The loss of each row of the last training pass. */
  readonly losses = this.floats();
  /** Each row's active neurons, its labels first. After `forward`, the values are gradients. */
  readonly lists = this.batch();
  protected readonly inputGradients = this.floats();

  constructor(
    optimizer: Adagrad,
    readonly timer = new PhaseTimer(),
  ) {
    super(optimizer);
  }

  get meanLoss(): number {
    const losses = this.losses.view.subarray(0, this.input.rows);
    return losses.reduce((sum, loss) => sum + loss, 0) / losses.length;
  }

  /** Works out the losses and their gradients, so `backward` takes no argument. Returns its input. */
  forward(input: Signal, pass?: TrainingPass): Signal {
    this.input = input;
    this.losses.reserve(input.rows);
    if (!pass) return input;
    this.computeLosses(pass);
    const { labels, chosen } = pass.truth!;
    for (let row = 0; labels.weights && row < input.rows; row++) this.weigh(row, labels.weights[chosen[row]]);
    return input;
  }

  override state(): Record<string, Float32Array> {
    return { ...super.state(), labelCounts: this.seenLabels };
  }

  protected abstract computeLosses(pass: TrainingPass): void;

  /** A view of the gradients of a row's active neurons. */
  protected gradientsOf(row: number): Float32Array {
    return this.lists.valuesOf(row);
  }

  private weigh(row: number, weight: number): void {
    const gradients = this.gradientsOf(row);
    for (let at = 0; at < gradients.length; at++) gradients[at] *= weight;
    this.losses.view[row] *= weight;
  }

  /** Starts each row's list with its labels, and leaves room for `extra` more entries. */
  protected listLabels({ truth }: TrainingPass, extra: number): void {
    const { lists } = this;
    const { labels, chosen } = truth!;
    const { labelStarts, labelIds } = labels;
    let entries = 0;
    for (let row = 0; row < chosen.length; row++)
      entries += labelStarts[chosen[row] + 1] - labelStarts[chosen[row]] + extra;
    lists.reset(chosen.length, entries);
    const ids = lists.ids.view,
      values = lists.values.view;
    for (let row = 0; row < chosen.length; row++) {
      const first = labelStarts[chosen[row]],
        count = labelStarts[chosen[row] + 1] - first;
      const start = lists.addRow(count, count + extra);
      for (let index = 0; index < count; index++) {
        ids[start + index] = labelIds[first + index];
        values[start + index] = 0;
      }
    }
  }
}
