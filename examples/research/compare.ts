// Trains with each new part in turn, through the library: npx tsx examples/research/compare.ts [train-file score-file]
import { join } from 'node:path';
import { Classifier, lshSampler, type FitOptions, type TraceRecord } from 'lshnet';
import { readDataset } from 'lshnet/node';
import { families, samplers, schedules } from './plugins.js';
import { verbsTask } from './verbs.js';

const HIDDEN = 64;
const contenders: Record<string, FitOptions['sampler']> = {
  'built in': 'lsh',
  'new family': lshSampler({ family: families.coordinateSigns(HIDDEN) }),
  'new sampler': samplers.inBatch,
  'new schedule': lshSampler({ rehash: schedules.doubling }),
};

async function datasetOf(argument: string | undefined, fallback: string): ReturnType<typeof readDataset> {
  return readDataset(argument ?? join(await verbsTask(), fallback), {
    textSettings: { wordNgrams: 1, charNgrams: null },
  });
}

const train = await datasetOf(process.argv[2], 'train.ft'),
  score = await datasetOf(process.argv[3], 'score.ft');
for (const [name, sampler] of Object.entries(contenders)) {
  const trace: TraceRecord[] = [];
  const classifier = await Classifier.fit(train, {
    sampler,
    hidden: HIDDEN,
    active: 32,
    epochs: 2,
    links: false,
    recall: 1,
    onTrace: (record) => trace.push(record),
  });
  const { precision } = classifier.evaluate(score);
  const recall = trace.reduce((sum, record) => sum + record.recall, 0) / trace.length;
  console.log(`${name.padEnd(12)}  P@1 ${precision[1].toFixed(3)}  retrieval recall ${recall.toFixed(2)}`);
  classifier.dispose();
}
