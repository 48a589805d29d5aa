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
  /** One more new layer, which takes the inputs and feeds this one. */
  before?: Replacement;
  /** The layer before the one replaced, which goes too. Nothing else may read it. */
  absorbs?: Layer;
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
  if (!(model instanceof tf.LayersModel))
    throw new OptionError('model must be a tf.LayersModel, from tf.sequential, tf.model or tf.loadLayersModel');
  const within = (layer: Layer): Layer[] =>
    childrenOf(layer).length > 0 ? childrenOf(layer).flatMap(within) : [layer];
  return [...new Set(within(model))];
}

/** The layers that read a layer's output, also across the edge of a model or a wrapper that it is the end of. */
export function readersOf(layer: Layer, within: Layer, outerReaders: Layer[] = []): Layer[] {
  const readers = [...outerReaders, ...within.outboundNodes.map(({ outboundLayer }) => outboundLayer)];
  if (within === layer) return readers;
  const isEnd = (child: Layer): boolean =>
    !(within instanceof tf.LayersModel) || within.outputs.some(({ sourceLayer }) => sourceLayer === child);
  return childrenOf(within).flatMap((child) => readersOf(layer, child, isEnd(child) ? readers : []));
}

/** In a functional model, a layer also says where its inputs come from, for each use of it. */
interface Entry extends LayerSpec {
  name?: string;
  inboundNodes?: unknown[];
}

function entriesFor({ className, config, before }: Replacement, inboundNodes?: unknown[]): Entry[] {
  // A nested model counts its own graph as its first use.
  const firstUse = Number(before?.config.layers !== undefined);
  const inputs = before ? inboundNodes?.map((_, use) => [[before.config.name, firstUse + use, 0, {}]]) : inboundNodes;
  const entry = {
    className,
    config: { ...config },
    ...(inputs && { name: config.name as string, inboundNodes: inputs }),
  };
  return [...(before ? entriesFor(before, inboundNodes) : []), entry];
}

function replaceIn(spec: LayerSpec, parent: Layer, replacements: Map<Layer, Replacement>): void {
  const children = childrenOf(parent),
    entries = (spec.config.layers ?? [spec.config.layer]) as unknown as Entry[];
  const absorbed = new Set([...replacements.values()].map(({ absorbs }) => absorbs));
  const replaced = children.flatMap((child, index) => {
    const replacement = replacements.get(child);
    if (replacement)
      return entriesFor(replacement, entries[children.indexOf(replacement.absorbs ?? child)].inboundNodes);
    replaceIn(entries[index], child, replacements);
    return absorbed.has(child) ? [] : [entries[index]];
  });
  if (spec.config.layers) Object.assign(spec.config, { layers: replaced });
  else if (replaced.length === 1) Object.assign(spec.config, { layer: replaced[0] });
  else if (replaced.length > 1)
    throw new OptionError(`layer ${children[0].name} takes sequences itself: leave out timeDistributed`);
}

function copyWeights(from: Layer, to: Layer, replacements: Map<Layer, Replacement>): void {
  const children = childrenOf(from),
    replacement = replacements.get(from);
  const copyOf = (name: unknown): Layer | undefined => childrenOf(to).find((copy) => copy.name === name);
  if (to.trainable !== from.trainable) to.trainable = from.trainable;
  for (const child of children) {
    const copy = copyOf(child.name),
      before = replacements.get(child)?.before;
    if (copy) copyWeights(child, copy, replacements);
    if (before) copyOf(before.config.name)!.setWeights(before.weights);
  }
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
