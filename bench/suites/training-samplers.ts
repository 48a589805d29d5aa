import { cachedModel, scoreModel, type Trained } from '../compare/ours.js';
import { wordnetFile } from '../compare/wordnet-models.js';
import { accuracy, difference } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';

const ACTIVE = 130;
const SAMPLERS = ['lsh', 'frequency'];

async function trainBoth(): Promise<Trained[]> {
  const models = [];
  for (const sampler of SAMPLERS) {
    models.push(
      await cachedModel(`wordnet-${sampler}`, await wordnetFile('train.txt'), [
        '--sampler',
        sampler,
        '--active',
        ACTIVE,
      ]),
    );
  }
  return models;
}

export default {
  title: 'Hashing against sampling',
  order: 22,
  prepare: trainBoth,

  async run() {
    const models = await trainBoth();
    const precisions = [];
    for (const { model } of models) precisions.push(await scoreModel(model, await wordnetFile('test.txt')));
    const [hashed, sampled] = precisions;
    return {
      targets: [
        atLeast(
          'P@1 with `--sampler lsh`, less P@1 with `--sampler frequency`',
          hashed[1] - sampled[1],
          0.02,
          difference,
        ),
      ],
      tables: [
        {
          columns: ['sampler', 'active neurons', 'epochs', 'P@1', 'P@5'],
          rows: precisions.map((precision, index) => {
            return [
              SAMPLERS[index],
              models[index].activeNeurons,
              models[index].epochs,
              accuracy(precision[1]),
              accuracy(precision[5]),
            ];
          }),
        },
      ],
      method: `The WordNet task with \`--active ${ACTIVE}\` and no other option. Both models predict through their tables.`,
    };
  },
} satisfies Suite;
