import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Evaluation, Prediction } from 'lshnet';
import { importBuilt, lshnet } from '../harness/built.js';
import { lastJson, withScratchFolder } from '../harness/process.js';
import { installPython, pythonJson } from '../harness/python.js';
import { atMost, type Suite } from '../harness/suite.js';

const SETS = {
  bibtex: ['bibtex/train.txt', 'bibtex/test.txt'],
  cooking: ['cooking/cooking.train', 'cooking/cooking.valid'],
};
const FIGURES = ['precision', 'recall', 'ndcg', 'psp', 'microF1', 'macroF1'] as const;

const exponential = (value: number): string => value.toExponential(0);
const numbersIn = (figure: Evaluation[(typeof FIGURES)[number]]): number[] =>
  typeof figure === 'object' ? Object.values(figure) : [figure ?? NaN];

async function labelsIn(path: string): Promise<string[][]> {
  const lists = [];
  for await (const { labels = [] } of (await importBuilt('node')).readRows(path))
    lists.push([...new Set(labels.map(String))]);
  return lists;
}

/** For each figure, the largest difference between `lshnet test` and the other tools' score of `lshnet predict`. */
function differencesOn(train: string, test: string): Promise<number[]> {
  return withScratchFolder(async (scratch) => {
    const [model, listsPath] = ['model', 'lists.json'].map((name) => join(scratch, name));
    await lshnet(['train', train, '--out', model, '--hidden', 32, '--epochs', 2]);
    const predicted = async (...flags: string[]): Promise<string[][]> =>
      (await lshnet(['predict', model, test, '--json', ...flags])).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).map(({ label }: Prediction) => label));
    const lists = {
      train: await labelsIn(train),
      truth: await labelsIn(test),
      ranked: await predicted(),
      decided: await predicted('--decide'),
    };
    writeFileSync(listsPath, JSON.stringify(lists));
    const ours = lastJson<Evaluation>(await lshnet(['test', model, test, '--json']));
    const theirs = await pythonJson<Evaluation>('bench/python/reference_metrics.py', [listsPath]);
    return FIGURES.map((name) =>
      Math.max(...numbersIn(theirs[name]).map((value, place) => Math.abs(value - numbersIn(ours[name])[place]))),
    );
  });
}

export default {
  title: 'Metrics against other tools',
  needs: Object.values(SETS).flat(),
  prepare: () => installPython('napkinxc', 'scikit-learn'),

  async run({ data }) {
    const differences = new Map<string, number[]>();
    for (const [name, [train, test]] of Object.entries(SETS))
      differences.set(name, await differencesOn(join(data, train), join(data, test)));
    return {
      targets: [
        atMost(
          "the largest difference from scikit-learn's and napkinXC's figures",
          Math.max(...[...differences.values()].flat()),
          1e-6,
          exponential,
        ),
      ],
      tables: [
        { columns: ['data', ...FIGURES], rows: [...differences].map(([name, own]) => [name, ...own.map(exponential)]) },
      ],
      method: `\`lshnet test --json\`, against napkinXC's precision, recall, nDCG and propensity-scored precision at 1, 3 and 5 of the
answers of \`lshnet predict\`, and scikit-learn's F1 of those of \`predict --decide\`. Propensities come from the training file.`,
    };
  },
} satisfies Suite;
