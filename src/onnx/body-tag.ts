// The *head* is a model's output layer, and the *body* is all the rest. A body carries a tag that identifies its head.
// ONNX Runtime shows JavaScript only the names and shapes of outputs, so the tag names a dimension of `head_input`.
import { fingerprintOf, type HeadFingerprint } from '../retrieval/pretrained/head-fingerprint.js';
import type { Head } from './linear-map.js';

export const HEAD_INPUT = 'head_input';
export const LOGITS = 'logits';
const PREFIX = 'lshnet:';

export interface BodyTag extends HeadFingerprint {
  /** The name of the output that was cut off. */
  output: string;
}

export function tagFor({ weights, biases, width, layout }: Head, output: string): string {
  const neurons = weights.length / width;
  const weightAt = (neuron: number, index: number): number =>
    weights[layout === 'rows' ? neuron * width + index : index * neurons + neuron];
  return PREFIX + JSON.stringify({ output, ...fingerprintOf(neurons, width, weightAt, biases) } satisfies BodyTag);
}

export function tagIn(shape: readonly (number | string)[]): BodyTag | undefined {
  const text = shape.find((dim): dim is string => typeof dim === 'string' && dim.startsWith(PREFIX));
  return text === undefined ? undefined : JSON.parse(text.slice(PREFIX.length));
}
