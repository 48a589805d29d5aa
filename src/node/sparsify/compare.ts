// Runs the original pipeline and the hashed one on the same prompts.
import type { Pipeline } from '../../onnx/transformers-js.js';
import { GREEDY, inputFor } from './prompts.js';

export interface Comparison {
  /** The original pipeline's time for a step, over the hashed one's. */
  gain: number;
  /** A step makes a token, or fills a mask. Tokenizing and reading the prompt are shared out among the steps. */
  stepMilliseconds: { original: number; hashed: number };
  prompts: number;
  /** The prompts that both continued, or filled, with the same text. */
  sameTexts: number;
}

interface Run {
  text: string;
  steps: number;
  milliseconds: number;
}

/** Prompts are run again until this time is spent, and each keeps its quickest run. */
const TIMING = { milliseconds: 20_000, maxRounds: 3 };

async function run(pipeline: Pipeline, prompt: string): Promise<Run> {
  const fillsMask = pipeline.task === 'fill-mask';
  const input = inputFor(pipeline, prompt);
  // A streamer is given the prompt, and then each new token.
  let steps = fillsMask ? 1 : -1;
  const streamer = { put: () => steps++, end: () => {} };
  const started = performance.now();
  const [best] = (await pipeline(input, fillsMask ? {} : { ...GREEDY, streamer })) as Record<string, unknown>[];
  const milliseconds = performance.now() - started;
  return { text: JSON.stringify(best.generated_text ?? best.sequence), steps, milliseconds };
}

export async function comparePipelines(original: Pipeline, hashed: Pipeline, prompts: string[]): Promise<Comparison> {
  const pipelines = [original, hashed];
  // The first run of a model also compiles code and fills caches.
  for (const pipeline of pipelines) await run(pipeline, prompts[0]);
  const quickest: Run[][] = [[], []];
  const started = performance.now();
  for (let round = 0; round < TIMING.maxRounds && performance.now() - started < TIMING.milliseconds; round++) {
    for (const [at, prompt] of prompts.entries()) {
      // They take turns to go first, so that neither gains from the order or from a quiet moment.
      for (const side of (at + round) % 2 ? [1, 0] : [0, 1]) {
        const own = await run(pipelines[side], prompt);
        if (round === 0 || own.milliseconds < quickest[side][at].milliseconds) quickest[side][at] = own;
      }
    }
  }
  const sum = (runs: Run[], name: 'steps' | 'milliseconds'): number =>
    runs.reduce((total, own) => total + own[name], 0);
  const [before, after] = quickest.map((runs) => sum(runs, 'milliseconds') / sum(runs, 'steps'));
  return {
    gain: before / after,
    stepMilliseconds: { original: before, hashed: after },
    prompts: prompts.length,
    sameTexts: quickest[0].filter(({ text }, at) => text === quickest[1][at].text).length,
  };
}
