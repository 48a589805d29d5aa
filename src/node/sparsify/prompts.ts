import type { Pipeline } from '../../onnx/transformers-js.js';
import { InputError } from '../../runtime/errors.js';
import { Random } from '../../runtime/random.js';
import { readRows } from '../read-data.js';

export interface Prompts {
  tuning: string[];
  heldOut: string[];
}

export const GREEDY = { do_sample: false, max_new_tokens: 48 };

const MIN_PROMPTS = 4;
const MAX_PROMPTS = 10_000;
const MAX_HELD_OUT = 20;
/** Leaves room for new tokens in a context of 512. */
const MAX_CHARACTERS = 1000;

/** Reads a prompt a line, and holds out a quarter of the different ones. */
export async function readPrompts(path: string, seed: number): Promise<Prompts> {
  const distinct = new Set<string>();
  for await (const { text = '' } of readRows(path, { format: 'text' })) {
    const prompt = text.trim().slice(0, MAX_CHARACTERS);
    if (prompt !== '' && distinct.add(prompt).size === MAX_PROMPTS) break;
  }
  if (distinct.size < MIN_PROMPTS)
    throw new InputError(
      `${path} has too few prompts: it takes ${MIN_PROMPTS} different lines, and 80 are better; got ${distinct.size}`,
    );
  const prompts = new Random(seed).shuffle([...distinct]);
  const heldOut = Math.min(MAX_HELD_OUT, Math.ceil(prompts.length / 4));
  return { heldOut: prompts.slice(0, heldOut), tuning: prompts.slice(heldOut) };
}

/** The text with a mask for each word that `isMasked` picks. */
export function masked(text: string, mask: string, isMasked: (word: number, words: number) => boolean): string {
  const segments = [...new Intl.Segmenter(undefined, { granularity: 'word' }).segment(text.replaceAll(mask, ''))];
  const words = segments.filter(({ isWordLike }) => isWordLike).length;
  let word = 0;
  const result = segments
    .map(({ segment, isWordLike }) => (isWordLike && isMasked(word++, words) ? mask : segment))
    .join('');
  return result.includes(mask) ? result : `${result} ${mask}`;
}

/** A prompt as the pipeline takes it: a user's message for a chat model, and with a mask for a masked one. */
export function inputFor({ task, tokenizer }: Pipeline, prompt: string): unknown {
  if (task === 'text-generation' && tokenizer.chat_template) return [{ role: 'user', content: prompt }];
  if (task !== 'fill-mask' || prompt.includes(tokenizer.mask_token!)) return prompt;
  return masked(prompt, tokenizer.mask_token!, (word, words) => word === words >> 1);
}
