// A body says which head was cut from it. ONNX Runtime shows JavaScript no metadata but its outputs' names and shapes,
// so the mark is the name of one dimension of `head_input`.
import { fingerprintOf, type HeadFingerprint } from '../retrieval/pretrained/head-fingerprint.js';
import type { Head } from './linear-map.js';

export const HEAD_INPUT = 'head_input';
export const LOGITS = 'logits';
const PREFIX = 'lshnet:';

export interface BodyMark extends HeadFingerprint {
  /** The name of the output that was cut off. */
  output: string;
}

export function markFor({ weights, biases, width, layout }: Head, output: string): string {
  const neurons = weights.length / width;
  const weightAt = (neuron: number, place: number): number =>
    weights[layout === 'rows' ? neuron * width + place : place * neurons + neuron];
  return PREFIX + JSON.stringify({ output, ...fingerprintOf(neurons, width, weightAt, biases) } satisfies BodyMark);
}

export function markIn(shape: readonly (number | string)[]): BodyMark | undefined {
  const text = shape.find((dim): dim is string => typeof dim === 'string' && dim.startsWith(PREFIX));
  return text === undefined ? undefined : JSON.parse(text.slice(PREFIX.length));
}
