import type { TableOptions } from '../../retrieval/ranking/live-index.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { Matrix } from '../../weights/matrix.js';
import type { HiddenSampler } from '../samplers/sampler.js';
import type { Activation } from './activations.js';

/** Describes one hidden layer. `Network`, `Classifier` and `lshFeedForward` all build theirs from these. */
export interface Stage {
  /** A `hashed` layer outputs a wide vector. A `compact` one lists only its active neurons, for a `gathering` one. */
  kind: 'dense' | 'hashed' | 'compact' | 'gathering';
  inputs: number;
  units: number;
  /** How many neurons a row computes. */
  active: number;
  /** How many of those are the layer's first neurons, which every row computes. Default 0. */
  shared?: number;
  activation: Activation;
  seed: number;
  tables?: TableOptions;
  /** Picks the active neurons in place of the layer's own tables. */
  sampler?: HiddenSampler;
}

/** The rows of a stage's matrix, and their width. */
export const shapeOf = ({ kind, inputs, units }: Stage): [rows: number, width: number] =>
  kind === 'gathering' ? [inputs + 1, units] : [units, inputs];

export const matrixFor = (workspace: CoreWorkspace, stage: Stage): Matrix =>
  new Matrix(workspace, ...shapeOf(stage), stage.kind !== 'gathering');
