// Puts a head into a pipeline of transformers.js, whose model was loaded from a body.
import type { LshLayer } from '../retrieval/pretrained/lsh-layer.js';
import { withHead, type Tensors } from './attach-head.js';
import { headSessionOf, type Pipeline, type Settings, type TransformersModel } from './transformers-js.js';

/**
 * Computes the logits of some inputs of the head.
 * @param top - how many of the best tokens the caller will look at, if it says; Infinity for all.
 */
export type LogitsOf = (inputs: Float32Array, top?: number) => Float32Array;

/** The defaults of transformers.js. */
const SAMPLING_TOP = 50;
const FILL_MASK_TOP = 5;

function topOfGeneration({ do_sample, top_k = SAMPLING_TOP, num_beams = 1 }: Settings): number | undefined {
  if (do_sample) return Number(top_k) > 0 ? Number(top_k) : Infinity;
  return Number(num_beams) > 1 ? 2 * Number(num_beams) : undefined;
}

/** An object that inherits all but a few members. Each call gets its own, so calls at the same time do not mix. */
const viewOf = <Target extends object>(target: Target, members: object): Target =>
  Object.assign(Object.create(target), members);

/**
 * A model gives logits at every position, but generation reads only the last, and fill-mask only those of the masks.
 * So the pipeline's own calls compute just these. A direct call of `pipeline.model` gets all.
 */
export function installHead(pipeline: Pipeline, layer: LshLayer, logitsOf: LogitsOf): void {
  const { model } = pipeline;
  const { width, neurons } = layer;
  const name = headSessionOf(model);
  const body = model.sessions[name];
  model.sessions[name] = withHead(body, layer, (inputs) => logitsOf(inputs), {});

  /** The model, with logits of 0 at the positions that are not read. */
  function modelFor(
    top: number | undefined,
    isRead: (row: number, length: number, feeds: Tensors) => boolean,
  ): TransformersModel {
    const someLogits = (inputs: Float32Array, dims: readonly number[], feeds: Tensors): Float32Array => {
      const rows = inputs.length / width;
      const read = Array.from({ length: rows }, (_, row) => row).filter((row) => isRead(row, dims[1], feeds));
      if (read.length === rows) return logitsOf(inputs, top);
      const logits = new Float32Array(rows * neurons);
      for (const row of read) logits.set(logitsOf(inputs.subarray(row * width, (row + 1) * width), top), row * neurons);
      return logits;
    };
    return viewOf(model, { sessions: { ...model.sessions, [name]: withHead(body, layer, someLogits, {}) } });
  }

  if (pipeline.task === 'fill-mask') {
    const call = pipeline._call;
    const mask = pipeline.tokenizer.mask_token_id;
    pipeline._call = (texts, settings) => {
      const top = Number(settings?.top_k ?? FILL_MASK_TOP);
      const view = modelFor(top > 0 ? top : Infinity, (row, _, feeds) => Number(feeds.input_ids.data[row]) === mask);
      const run = (inputs: unknown): Promise<unknown> => (view as unknown as Pipeline)._call(inputs);
      return call.call(viewOf(pipeline, { model: run }), texts, settings);
    };
  } else {
    const { generate } = model;
    model.generate = (settings) => {
      const top = topOfGeneration({
        ...model.generation_config,
        ...(settings.generation_config as Settings),
        ...settings,
      });
      return generate.call(
        modelFor(top, (row, length) => (row + 1) % length === 0),
        settings,
      );
    };
  }
}
