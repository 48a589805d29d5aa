import * as tf from '@tensorflow/tfjs';
import { OptionError } from '../runtime/errors.js';
import { EngineLayer } from './engine-layer.js';

type Layer = tf.layers.Layer;
export interface LayerSpec {
  className: string;
  config: tf.serialization.ConfigDict;
}

/** What takes a layer's place in a copy of its model. */
export interface Replacement extends LayerSpec {
  weights: tf.Tensor[];
  /** Runs once the new layer has its weights. */
  finish?(layer: Layer): void;
}

/** A model's layers, or the one that `timeDistributed` wraps. */
function childrenOf(layer: Layer): Layer[] {
  if (layer instanceof tf.LayersModel) return layer.layers;
  return layer.getClassName() === 'TimeDistributed' ? [(layer as unknown as { layer: Layer }).layer] : [];
}

/** The layers of a model and of the models within it, each once. */
export function leavesOf(model: tf.LayersModel): Layer[] {
  if (!(model instanceof tf.LayersModel)) throw new OptionError('model must be a tf.LayersModel, from tf.sequential, tf.model or tf.loadLayersModel');
  const within = (layer: Layer): Layer[] => (childrenOf(layer).length > 0 ? childrenOf(layer).flatMap(within) : [layer]);
  return [...new Set(within(model))];
}

/** The layers that read a layer's output, also across the edge of a model or a wrapper that it is the end of. */
export function readersOf(layer: Layer, within: Layer, outerReaders: Layer[] = []): Layer[] {
  const readers = [...outerReaders, ...within.outboundNodes.map(({ outboundLayer }) => outboundLayer)];
  if (within === layer) return readers;
  const isEnd = (child: Layer): boolean => !(within instanceof tf.LayersModel) || within.outputs.some(({ sourceLayer }) => sourceLayer === child);
  return childrenOf(within).flatMap((child) => readersOf(layer, child, isEnd(child) ? readers : []));
}

function replaceIn(spec: LayerSpec, layer: Layer, replacements: Map<Layer, Replacement>): void {
  const replacement = replacements.get(layer);
  if (replacement) Object.assign(spec, { className: replacement.className, config: { ...replacement.config } });
  const specs = (spec.config.layers ?? [spec.config.layer]) as unknown as LayerSpec[];
  childrenOf(layer).forEach((child, index) => replaceIn(specs[index], child, replacements));
}

function copyWeights(from: Layer, to: Layer, replacements: Map<Layer, Replacement>): void {
  const children = childrenOf(from), replacement = replacements.get(from);
  if (to.trainable !== from.trainable) to.trainable = from.trainable;
  for (const child of children) copyWeights(child, childrenOf(to).find(({ name }) => name === child.name) as Layer, replacements);
  if (children.length > 0) return;
  to.setWeights(replacement?.weights ?? from.getWeights());
  if (from instanceof EngineLayer && to instanceof EngineLayer) to.threads = from.threads;
  replacement?.finish?.(to);
}

/** A copy of a model, not compiled, with some layers replaced. Each of the two can be trained or disposed of alone. */
export function rebuildModel(model: tf.LayersModel, replacements: Map<Layer, Replacement>): tf.LayersModel {
  const spec = { className: model.getClassName(), config: model.getConfig() };
  replaceIn(spec, model, replacements);
  const Model = model instanceof tf.Sequential ? tf.Sequential : tf.LayersModel;
  const copy = Model.fromConfig(Model as typeof tf.LayersModel, spec.config, {}, true) as tf.LayersModel;
  copyWeights(model, copy, replacements);
  return copy;
}

/** The part of a config that dense layers and ours share. */
export function sharedConfig(layer: Layer): tf.serialization.ConfigDict {
  const shared = ['name', 'trainable', 'batchInputShape', 'dtype', 'units', 'useBias', 'activation'];
  return Object.fromEntries(Object.entries(layer.getConfig()).filter(([name]) => shared.includes(name)));
}
