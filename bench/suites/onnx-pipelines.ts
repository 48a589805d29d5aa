import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { lshnet } from '../harness/built.js';
import { projectPath } from '../harness/cache.js';
import { percent, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Context, type Suite } from '../harness/suite.js';
import { TEXTS, exportedModel, installTransformers } from './onnx/models.js';
import { QUESTIONS, promptsFor } from './onnx/prompts.js';

const MODELS = [
  { model: 'HuggingFaceTB/SmolLM2-135M-Instruct', task: 'text-generation' },
  { model: 'google/flan-t5-small', task: 'text2text-generation' },
  { model: 'FacebookAI/xlm-roberta-base', task: 'fill-mask' },
];
const PROMPTS = { given: 80, unseen: 40 };
const THREADS = 1;

interface Measured {
  name: string;
  printedGain: number;
  realGain: number;
  sameShare: number;
}

type Answers = { text: string; milliseconds: number }[];

async function measure({ data }: Context, model: string, task: string, scratch: string): Promise<Measured> {
  const [given, unseen, hashedFolder] = ['given.txt', 'unseen.txt', 'hashed'].map((name) => join(scratch, name));
  writeFileSync(given, promptsFor(task, data, 0, PROMPTS.given).join('\n'));
  writeFileSync(unseen, promptsFor(task, data, 1, PROMPTS.unseen).join('\n'));
  const folder = await exportedModel(model);
  const where = { cwd: projectPath('examples', 'transformers') };
  const { gain } = lastJson<{ gain: number }>(
    await lshnet(['sparsify', folder, '--text', given, '--out', hashedFolder, '--threads', THREADS, '--json'], where),
  );

  const script = projectPath('bench', 'suites', 'onnx', 'run-pipeline.js');
  const plain = lastJson<Answers>(await runNode([script, 'plain', task, folder, unseen, THREADS], where));
  const hashed = lastJson<Answers>(await runNode([script, 'hashed', task, hashedFolder, unseen, THREADS], where));
  const same = [...plain.keys()].filter((at) => plain[at].text === hashed[at].text);
  const timeOf = (answers: Answers): number => same.reduce((sum, at) => sum + answers[at].milliseconds, 0);
  const realGain = timeOf(plain) / timeOf(hashed);
  return { name: basename(model), printedGain: gain, realGain, sameShare: same.length / plain.length };
}

export default {
  title: '`sparsify FOLDER --text` against real pipelines',
  order: 36,
  needs: [...TEXTS, ...QUESTIONS],

  async prepare() {
    await installTransformers();
    for (const { model } of MODELS) await exportedModel(model);
  },

  async run(context) {
    const all: Measured[] = [];
    for (const { model, task } of MODELS) {
      context.log(model);
      all.push(await withScratchFolder((scratch) => measure(context, model, task, scratch)));
    }
    return {
      method: `Float models in transformers.js under Node, on ${THREADS} thread. \`sparsify\` gets ${PROMPTS.given} prompts.
The original and the hashed pipeline then each answer ${PROMPTS.unseen} others in a process of their own: greedy texts of
up to 48 tokens, or the best word for a mask. The chat model gets questions of Cooking Stack Exchange, and the others
sentences of WikiText-2 (both CC-BY-SA).`,
      targets: all.flatMap(({ name, printedGain, realGain, sameShare }) => [
        atMost(
          `${name}: the printed gain's distance from the real one`,
          Math.abs(printedGain / realGain - 1),
          0.1,
          percent,
        ),
        atLeast(`${name}: same text on new prompts`, sameShare, 0.95, percent),
      ]),
      tables: [
        {
          columns: ['model', 'printed gain', 'real gain', 'same text'],
          rows: all.map((own) => [own.name, times(own.printedGain), times(own.realGain), percent(own.sameShare)]),
        },
      ],
    };
  },
} satisfies Suite;
