import { LshLayer } from '../retrieval/pretrained/lsh-layer.js';
import { joinBytes, bytesOf } from '../runtime/byte-source.js';
import { OptionError } from '../runtime/errors.js';
import { withHead, type OnnxSession } from './attach-head.js';
import type { Head } from './linear-map.js';

export interface SampleRecorder {
  /** Every input that the head has had so far, end to end. */
  samples(): Float32Array;
}

export const denseLayerOf = (head: Head): LshLayer =>
  LshLayer.fromWeights({ ...head, samples: new Float32Array(head.width), recall: 1 });

/**
 * Makes a body's session answer as the whole model does, with every neuron computed, and keeps the head's inputs.
 * @example
 * const recorder = recordSamples(await ort.InferenceSession.create(body), head);
 * for (const feeds of myInputs) await recorder.run(feeds);
 * const layer = LshLayer.fromWeights({ ...head, samples: recorder.samples(), top: 1 });
 */
export function recordSamples<Session extends OnnxSession>(session: Session, head: Head): Session & SampleRecorder {
  if (!head?.weights) throw new OptionError('recordSamples takes a session, then the head that splitHead gives');
  const dense = denseLayerOf(head);
  const recorded: Uint8Array[] = [];
  const logitsOf = (inputs: Float32Array): Float32Array => {
    const logits = dense.logits(inputs);
    recorded.push(bytesOf(inputs.slice()));
    return logits;
  };
  return withHead(session, dense, logitsOf, { samples: () => new Float32Array(joinBytes(recorded).buffer) });
}
