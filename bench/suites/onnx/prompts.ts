// Prompts for three kinds of language model: some for `sparsify`, and others that it never sees.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TEXTS } from './models.js';

export const QUESTIONS = ['cooking/cooking.train', 'cooking/cooking.valid'];
const INSTRUCTIONS = ['Translate to German: ', 'Summarize: ', 'Write a question about this: ', 'Continue: '];

const questionsIn = (path: string): string[] =>
  readFileSync(path, 'utf8')
    .split('\n')
    .map((line) => line.replace(/__label__\S+ /g, ''));

/** One from each paragraph, so that they are about many things. */
const sentencesIn = (path: string): string[] =>
  readFileSync(path, 'utf8')
    .split('\n')
    .map((paragraph) => `${paragraph.split(' . ')[0].trim()}.`)
    .filter((sentence) => /^[\w ,]{60,160}\.$/.test(sentence))
    .map((sentence) => sentence.replaceAll(' ,', ','));

function withMask(sentence: string): string {
  const words = sentence.split(' ');
  return words.with(words.length >> 1, '<mask>').join(' ');
}

const spread = (all: string[], count: number): string[] =>
  Array.from({ length: count }, (_, at) => all[Math.floor((at * all.length) / count)]);

/** @param part - 0 for the training files, 1 for the test files. */
export const sentences = (data: string, part: number, count: number): string[] =>
  spread(sentencesIn(join(data, TEXTS[part])), count);

export function promptsFor(task: string, data: string, part: number, count: number): string[] {
  if (task === 'text-generation') return spread(questionsIn(join(data, QUESTIONS[part])), count);
  return sentences(data, part, count).map((text, at) =>
    task === 'fill-mask' ? withMask(text) : INSTRUCTIONS[at % INSTRUCTIONS.length] + text,
  );
}
