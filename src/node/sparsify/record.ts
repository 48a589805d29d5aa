// Runs a model on prompts, and keeps the inputs that its head gets.
import type { Head } from '../../onnx/linear-map.js';
import { installHead } from '../../onnx/pipeline-head.js';
import { denseLayerOf } from '../../onnx/record-samples.js';
import type { Pipeline, Settings } from '../../onnx/transformers-js.js';
import { bytesOf, joinBytes } from '../../runtime/byte-source.js';
import { checksum } from '../../runtime/checksum.js';
import { GREEDY, inputFor, masked } from './prompts.js';

/** More samples hardly change the tuning. */
const WANTED_SAMPLES = 2000;
/** Masks are so many words apart that each has context. Where the prompts are few, they are masked in several ways. */
const MASK_SPACINGS = [5, 4, 3, 6, 7];
const FORCED_LENGTH = { max_new_tokens: 144, min_new_tokens: 144 };

function* callsFor(
  pipeline: Pipeline,
  prompts: string[],
  isShortOfSamples: () => boolean,
): Generator<[unknown, Settings]> {
  if (pipeline.task === 'fill-mask') {
    const mask = pipeline.tokenizer.mask_token!;
    for (const prompt of prompts) if (prompt.includes(mask)) yield [prompt, {}];
    for (const spacing of MASK_SPACINGS) {
      for (const prompt of prompts)
        for (let first = 0; first < spacing; first++)
          yield [masked(prompt, mask, (word) => word % spacing === first), {}];
      if (!isShortOfSamples()) break;
    }
    return;
  }
  for (const prompt of prompts) yield [inputFor(pipeline, prompt), GREEDY];
  // Where the answers are short or the prompts few, the model is made to write on.
  for (const prompt of prompts)
    if (isShortOfSamples()) yield [inputFor(pipeline, prompt), { ...GREEDY, ...FORCED_LENGTH }];
}

/**
 * @param pipeline - of the body.
 * @param needed - the fewest samples that tuning takes.
 * @returns different samples, end to end.
 */
export async function recordPrompts(
  pipeline: Pipeline,
  head: Head,
  prompts: string[],
  needed: number,
): Promise<Float32Array> {
  const samples = new Map<string, Uint8Array>();
  const dense = denseLayerOf(head);
  installHead(pipeline, dense, (inputs) => {
    for (let start = 0; start < inputs.length; start += head.width) {
      const sample = bytesOf(inputs.slice(start, start + head.width));
      samples.set(checksum(sample), sample);
    }
    // No later input depends on what a mask is filled with.
    return pipeline.task === 'fill-mask'
      ? new Float32Array((inputs.length / head.width) * dense.neurons)
      : dense.logits(inputs);
  });
  try {
    for (const [input, settings] of callsFor(pipeline, prompts, () => samples.size < needed)) {
      await pipeline(input, settings);
      if (samples.size >= WANTED_SAMPLES) break;
    }
  } finally {
    dense.dispose();
  }
  return new Float32Array(joinBytes([...samples.values()]).buffer);
}
