import { cachedModel, scoreModel, type Trained } from '../compare/ours.js';
import { defaultWordnetModel, wordnetFile } from '../compare/wordnet-models.js';
import { accuracy, difference, megabytes, percent } from '../harness/format.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';

const textModel = async (): Promise<Trained> => cachedModel('wordnet-text', await wordnetFile('train.ft'));

const memoryAllowed = ({ features, labels, hidden }: Trained): number => 3 * (features + labels) * hidden * 4 + 300e6;

export default {
  title: 'Training with no options',
  order: 21,

  async prepare() {
    await defaultWordnetModel();
    await textModel();
  },

  async run() {
    const vectors = await defaultWordnetModel();
    const text = await textModel();
    const vectorPrecision = await scoreModel(vectors.model, await wordnetFile('test.txt'));
    const textPrecision = await scoreModel(text.model, await wordnetFile('test.ft'));
    const shapeOf = ({ features, hidden, epochs, activeNeurons }: Trained): number[] => [
      features,
      hidden,
      epochs,
      activeNeurons,
    ];
    return {
      targets: [
        atMost('output neurons computed a training row', vectors.activeNeurons / vectors.labels, 0.01, percent),
        atMost(
          'peak memory, against 3× the float32 weights + 300 MB',
          vectors.peakBytes,
          memoryAllowed(vectors),
          megabytes,
        ),
        atLeast(
          'P@1 from raw text, less P@1 from tf-idf vectors',
          textPrecision[1] - vectorPrecision[1],
          -0.01,
          difference,
        ),
      ],
      tables: [
        {
          columns: ['input', 'features', 'hidden width', 'epochs', 'active neurons'],
          rows: [
            ['tf-idf vectors', ...shapeOf(vectors)],
            ['raw text', ...shapeOf(text)],
          ],
        },
      ],
      method: `\`lshnet train\` on the WordNet task, on two threads. Peak memory is the resident size of the whole
process. From raw text, P@1 is ${accuracy(textPrecision[1])} and P@5 ${accuracy(textPrecision[5])}, and the peak is
${megabytes(text.peakBytes)}.`,
    };
  },
} satisfies Suite;
