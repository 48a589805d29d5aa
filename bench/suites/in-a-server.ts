import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cachedModel, type Trained } from '../compare/ours.js';
import { wordnetFile } from '../compare/wordnet-models.js';
import { projectPath } from '../harness/cache.js';
import { figure, megabytes, times } from '../harness/format.js';
import { lastJson, runNode } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';

const LOADS = 40;
const TRAINING_FILE = 'tib-sid/train.jsonl.gz';
const DIST = pathToFileURL(projectPath('dist')).href;
const milliseconds = (value: number): string => `${figure(value)} ms`;
const modelToLoad = async (): Promise<Trained> =>
  cachedModel('wordnet-one-epoch', await wordnetFile('train.txt'), ['--epochs', 1]);

export default {
  title: 'In a process that has other work',
  needs: [TRAINING_FILE],
  prepare: modelToLoad,

  async run({ data }) {
    const { model } = await modelToLoad();
    const fileBytes = statSync(model).size;
    const loads = await runNode([projectPath('bench/suites/server/load-often.js'), `${DIST}/node.js`, model, LOADS]);
    const addedBytes = loads.peakBytes - lastJson<{ bytesBefore: number }>(loads).bytesBefore;
    const { read, ...pauses } = lastJson<Record<string, number>>(
      await runNode([projectPath('bench/suites/server/watch-fit.js'), DIST, join(data, TRAINING_FILE)]),
    );
    return {
      targets: [
        atMost(
          `peak memory of ${LOADS} loads and disposals, against the model's file`,
          addedBytes / fileBytes,
          4,
          times,
        ),
        atMost(
          'the longest pause of the event loop while fitting tib-sid',
          Math.max(...Object.values(pauses)),
          100,
          milliseconds,
        ),
      ],
      tables: [
        {
          columns: ['phase', 'longest pause'],
          rows: Object.entries({ read, ...pauses }).map(([phase, pause]) => [phase, milliseconds(pause)]),
        },
      ],
      method: `A wordnet model (${megabytes(fileBytes)}) is loaded, asked once and disposed of, in a loop that never yields. The peak
is ${megabytes(addedBytes)} above an idle Node. A pause is the longest wait of a 1 ms timer during \`readDataset\` and then \`Classifier.fit\`,
with default options. \`signal\` is looked at after each pause.`,
    };
  },
} satisfies Suite;
