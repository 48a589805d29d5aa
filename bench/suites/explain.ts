import type { Classifier } from 'lshnet';
import { loadOnOneThread } from '../compare/wordnet-models.js';
import { figure, times } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { mean } from '../harness/timing.js';
import { COOKING_FILES, cookingModel, wordnetModel } from './serving/models.js';

const ROWS = 300;

/**
 * How far the best answer's score falls without its strongest word, and without a random word: the mean over all the
 * row's words, the strongest too. A word may also lower the score: `random` counts such changes by size.
 */
function dropsOf(classifier: Classifier, text: string): { strongest: number; random: number; signed: number } {
  const [{ label, score, because }] = classifier.predict(text, { top: 1, explain: true });
  const dropWithout = (word: string): number => {
    const rest = text.replace(/[\p{L}\p{N}]+/gu, (each) => (each.toLowerCase() === word.toLowerCase() ? '' : each));
    return score - classifier.predict(rest, { only: [label] })[0].score;
  };
  const drops = (text.match(/[\p{L}\p{N}]+/gu) ?? ['']).map(dropWithout);
  return { strongest: dropWithout(because![0]?.feature ?? ''), random: mean(drops.map(Math.abs)), signed: mean(drops) };
}

export default {
  title: 'Explanations',
  needs: COOKING_FILES,
  prepare: async ({ data }) => [await cookingModel(data), await wordnetModel()],
  async run({ data }) {
    const results = [];
    for (const model of [await cookingModel(data), await wordnetModel()]) {
      const classifier = await loadOnOneThread(model.path);
      const drops = model.texts(ROWS).map((text) => dropsOf(classifier, text));
      const [strongest, random, signed] = (['strongest', 'random', 'signed'] as const).map((name) =>
        mean(drops.map((each) => each[name])),
      );
      results.push({ name: model.name, strongest, random, signed });
    }
    return {
      method: `For ${ROWS} test rows, a word is deleted and the row is asked again.
The figures are the mean fall of the best answer's score. A random word is any of the row's words, the strongest too.`,
      targets: results.map(({ name, strongest, signed }) =>
        atLeast(`${name}: the strongest word, against a random one`, strongest / signed, 5, times),
      ),
      tables: [
        {
          columns: [
            'data',
            'without the strongest word',
            'without a random word',
            'the same, counting a rise as a fall',
          ],
          rows: results.map(({ name, strongest, signed, random }) => [
            name,
            ...[strongest, signed, random].map(figure),
          ]),
        },
      ],
    };
  },
} satisfies Suite;
