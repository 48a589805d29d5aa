// The *head* is a model's output layer, and the *body* is all the rest. A body carries a tag that identifies its head.
// ONNX Runtime shows JavaScript only the names and shapes of outputs, so the tag names a dimension of `head_input`.
// The runtime may drop that name. So where the head cannot be attached without the tag, it also names an extra output.
import { fingerprintOf, type HeadFingerprint } from '../retrieval/pretrained/head-fingerprint.js';
import type { Head } from './linear-map.js';

export const HEAD_INPUT = 'head_input';
export const LOGITS = 'logits';
/** An unused input, which `attachHead` feeds. Whoever runs the body without its head is told that this is missing. */
export const HEAD_REMINDER = '(this model has no output layer: load it with hashedPipeline of lshnet/onnx)';
const PREFIX = 'lshnet:';

export interface BodyTag extends HeadFingerprint {
  /** The name of the output that was cut off. */
  output: string;
  /** Whether the last dimension may hold several inputs of the head, end to end. */
  joinsRows?: boolean;
}

export function tagFor({ weights, biases, width, layout }: Head, output: string, joinsRows?: boolean): string {
  const neurons = weights.length / width;
  const weightAt = (neuron: number, index: number): number =>
    weights[layout === 'rows' ? neuron * width + index : index * neurons + neuron];
  const tag: BodyTag = { output, joinsRows, ...fingerprintOf(neurons, width, weightAt, biases) };
  return PREFIX + JSON.stringify(tag);
}

export const isTag = (name: number | string): name is string => typeof name === 'string' && name.startsWith(PREFIX);

export function tagIn(names: readonly (number | string)[]): BodyTag | undefined {
  const text = names.find(isTag);
  return text === undefined ? undefined : JSON.parse(text.slice(PREFIX.length));
}
