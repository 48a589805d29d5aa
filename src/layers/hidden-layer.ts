import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { Adagrad } from '../weights/adagrad.js';
import { DenseLayer } from './dense-layer.js';
import { matrixFor, type Stage } from './forward/stage.js';
import { GatheringLayer } from './gathering-layer.js';
import { HashedLayer } from './hashed-layer.js';
import { HIDDEN_STEPS } from './recipe.js';

export type HiddenLayer = DenseLayer | HashedLayer | GatheringLayer;

/** A hidden layer that learns. Its weights are zeros until `drawWeights` is called. */
export function hiddenLayer(workspace: CoreWorkspace, stage: Stage): HiddenLayer {
  const optimizer = new Adagrad(matrixFor(workspace, stage), HIDDEN_STEPS[stage.kind]);
  const Class = { dense: DenseLayer, hashed: HashedLayer, compact: HashedLayer, gathering: GatheringLayer }[stage.kind];
  return new Class(optimizer, stage);
}
