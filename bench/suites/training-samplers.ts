import { cachedModel, scoreModel, type Trained } from '../compare/ours.js';
import { wordnetFile } from '../compare/wordnet-models.js';
import { accuracy, difference } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';

const ACTIVE = 130;
const RUNS = [[], ['--no-links']].flatMap((rest) => ['lsh', 'frequency'].map((name) => ['--sampler', name, ...rest]));

async function trainAll(): Promise<Trained[]> {
  const file = await wordnetFile('train.txt');
  const models = [];
  for (const flags of RUNS)
    models.push(await cachedModel(`wordnet${flags.join('-')}`, file, [...flags, '--active', ACTIVE]));
  return models;
}

export default {
  title: 'Hashing against sampling',
  order: 22,
  prepare: trainAll,

  async run() {
    const models = await trainAll();
    const precisions = [];
    for (const { model } of models) precisions.push(await scoreModel(model, await wordnetFile('test.txt')));
    const [hashed, sampled, hashedAlone, sampledAlone] = precisions.map((precision) => precision[1]);
    const rows = precisions.map((precision, run) => {
      const { activeNeurons, epochs } = models[run];
      return [`\`${RUNS[run].join(' ')}\``, activeNeurons, epochs, accuracy(precision[1]), accuracy(precision[5])];
    });
    return {
      targets: [
        atLeast('P@1 with `--sampler lsh`, less P@1 with `--sampler frequency`', hashed - sampled, 0.02, difference),
      ],
      tables: [{ columns: ['options', 'active neurons', 'epochs', 'P@1', 'P@5'], rows }],
      method: `The WordNet task with \`--active ${ACTIVE}\`; every model predicts through its tables. The target is held to the
default, where links from features to labels add to the network's scores. With \`--no-links\`, which leaves the network
alone, the difference is ${difference(hashedAlone - sampledAlone)}.`,
    };
  },
} satisfies Suite;
