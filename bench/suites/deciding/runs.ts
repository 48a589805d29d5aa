import { join } from 'node:path';
import type { FitOptions, Row } from 'lshnet';
import { SETS } from '../../compare/sets.js';
import { ndcgOf } from '../../compare/score.js';
import { importBuilt } from '../../harness/built.js';
import { figuresOf, rankingsOf, truthOf, type Figures } from './figures.js';
import { matchNames } from './name-match.js';

type Effort = NonNullable<FitOptions['effort']>;

export const NAMED_SETS = ['tib-sid', 'finna'];
const COOKING_ROWS_TO_LEARN = 1000;

async function rowsOf(path: string): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of (await importBuilt('node')).readRows(path)) rows.push(row);
  return rows;
}

const filesOf = (data: string, set: string): Promise<{ train: string; test: string }> =>
  SETS.find(({ name }) => name === set)!.files(data);

async function namesOf(data: string, set: string): Promise<Map<string, string[]>> {
  return (await importBuilt('node')).readLabelNames(join(data, set, 'label-names.tsv'));
}

/** At `best` with the set's names, if it has any. At `normal` also after `quantize`. */
export async function measureEffort(data: string, set: string, effort: Effort): Promise<Figures> {
  const [{ Classifier }, { readDataset }] = await Promise.all([importBuilt('index'), importBuilt('node')]);
  const { train, test } = await filesOf(data, set);
  const labelNames = effort === 'best' && NAMED_SETS.includes(set) ? await namesOf(data, set) : undefined;
  const classifier = await Classifier.fit(await readDataset(train), { effort, labelNames });
  const rows = await rowsOf(test);
  const options = { excludeSeen: set === 'gowalla' };
  const figures = figuresOf(classifier, rows, options);
  const ways =
    effort === 'normal'
      ? { '8Bits': {}, '2Bits': { bits: 2 as const }, ATenth: { size: Math.round(classifier.toBytes().length / 10) } }
      : {};
  for (const [name, way] of Object.entries(ways)) {
    const quantized = classifier.quantize(way);
    figures[`calibrationAt${name}`] = figuresOf(quantized, rows, options).calibration;
    quantized.dispose();
  }
  classifier.dispose();
  return figures;
}

/** Every tenth label of finna's names is struck from the training rows. Each side is judged on its own labels, in one ranking of all. */
export async function measureNamesAlone(data: string): Promise<Figures> {
  const { Classifier } = await importBuilt('index');
  const { train, test } = await filesOf(data, 'finna');
  const labelNames = await namesOf(data, 'finna');
  const struck = new Set([...labelNames.keys()].filter((_, place) => place % 10 === 0));
  const learnt = (await rowsOf(train)).map((row) => ({
    ...row,
    labels: row.labels!.filter((label) => !struck.has(String(label))),
  }));
  const classifier = await Classifier.fit(learnt, { labelNames });
  const rows = await rowsOf(test);
  const ndcgAmong = (rankings: string[][], isStruck: boolean): number => {
    const truth = truthOf(rows).map((labels) => labels.filter((label) => struck.has(label) === isStruck));
    return ndcgOf(
      rankings.filter((_, row) => truth[row].length > 0),
      truth.filter((labels) => labels.length > 0),
    );
  };
  const all = rankingsOf(classifier.predictMany(rows, { top: 25 }));
  return {
    theirs: ndcgAmong(all, true),
    theirsByTfIdf: ndcgAmong(
      matchNames(
        rows.map(({ text }) => text!),
        labelNames,
      ),
      true,
    ),
    others: ndcgAmong(all, false),
    othersAlone: ndcgAmong(
      all.map((labels) => labels.filter((label) => !struck.has(label))),
      false,
    ),
  };
}

/** banking77 with some cooking questions as rows without labels. */
export async function measureNone(data: string): Promise<Figures> {
  const { Classifier } = await importBuilt('index');
  const [banking, cooking] = await Promise.all([filesOf(data, 'banking77'), filesOf(data, 'cooking')]);
  const unlabelled = (await rowsOf(cooking.train)).slice(0, COOKING_ROWS_TO_LEARN).map(({ text }) => ({ text }));
  const classifier = await Classifier.fit([...(await rowsOf(banking.train)), ...unlabelled], { learnUnlabelled: true });
  const shareOfNone = async (path: string): Promise<number> => {
    const answers = classifier.predictMany(await rowsOf(path), { decide: true });
    return answers.filter(({ length }) => length === 0).length / answers.length;
  };
  return { cooking: await shareOfNone(cooking.test), banking: await shareOfNone(banking.test) };
}
