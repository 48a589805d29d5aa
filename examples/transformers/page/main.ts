import { TextStreamer, env, pipeline, type TextGenerationPipeline } from '@huggingface/transformers';
import { hashedPipeline } from 'lshnet/onnx';

const NEW_TOKENS = 40;
const ROUNDS = 3;

Object.assign(env, {
  allowRemoteModels: false,
  allowLocalModels: true,
  localModelPath: '/models/',
  useBrowserCache: false,
  useWasmCache: false,
});
const runtime = `${location.origin}/ort-wasm-simd-threaded.asyncify`;
Object.assign(env.backends.onnx.wasm!, {
  numThreads: 1,
  wasmPaths: { mjs: `${runtime}.mjs`, wasm: `${runtime}.wasm` },
});

const find = <Found extends Element>(selector: string): Found => document.querySelector<Found>(selector)!;
const say = (text: string): void => {
  find('#status').textContent = text;
};

/** Shows the text, and returns the tokens a second after the first, which also reads the prompt. */
async function write(generator: TextGenerationPipeline, prompt: string, paragraph: Element): Promise<number> {
  const times: number[] = [];
  paragraph.textContent = '';
  const streamer = new TextStreamer(generator.tokenizer, {
    skip_prompt: true,
    callback_function: (text) => paragraph.append(text),
    token_callback_function: () => times.push(performance.now()),
  });
  await generator(prompt, {
    max_new_tokens: NEW_TOKENS,
    min_new_tokens: NEW_TOKENS,
    no_repeat_ngram_size: 3,
    do_sample: false,
    streamer,
  });
  return (1000 * (times.length - 1)) / (times.at(-1)! - times[0]);
}

/** The two take turns, as whichever runs first is slower. Each shows its best round. */
async function compare(models: Record<string, TextGenerationPipeline>): Promise<void> {
  const speeds: Record<string, number> = { plain: 0, hashed: 0 };
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [name, model] of Object.entries(models)) {
      say(`Writing, round ${round} of ${ROUNDS}…`);
      await new Promise((resolve) => setTimeout(resolve, 20));
      speeds[name] = Math.max(
        speeds[name],
        await write(model, find<HTMLInputElement>('#prompt').value, find(`#${name} p`)),
      );
      find(`#${name} output`).textContent = `${speeds[name].toFixed(1)} tokens a second`;
    }
  }
  say(`The hashed model is ${(speeds.hashed / speeds.plain).toFixed(2)}× as fast.`);
}

async function start(): Promise<void> {
  const button = find<HTMLButtonElement>('button');
  const models = {
    plain: await pipeline('text-generation', 'plain', { dtype: 'fp32' }),
    hashed: await hashedPipeline<TextGenerationPipeline>({ pipeline, env }, 'text-generation', 'hashed'),
  };
  find('form').addEventListener('submit', async (event) => {
    event.preventDefault();
    button.disabled = true;
    await compare(models).catch((error) => say(`Failed: ${error.message}`));
    button.disabled = false;
  });
  button.disabled = false;
  say('Ready.');
}

start().catch((error) => say(`Failed: ${error.message}`));
