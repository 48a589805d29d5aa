import { join } from 'node:path';
import { importBuilt } from '../harness/built.js';
import { accuracy } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { embedded, type EmbeddedRow, rowsOfGzip } from './tables/shared.js';

export default {
  title: 'Text with sentence vectors, against a fine-tuned encoder',
  order: 15,
  needs: ['banking77'],

  async run({ data }) {
    const read = (name: string): Promise<EmbeddedRow[]> =>
      embedded(`banking77-${name}`, rowsOfGzip(join(data, 'banking77', `${name}.jsonl.gz`)));
    const model = await (
      await importBuilt('index')
    ).Classifier.fit(await read('train'), { effort: 'best', threads: 1 });
    const precision = model.evaluate(await read('test'), { k: [1] }).precision[1];
    return {
      method: `banking77, with all-MiniLM-L6-v2's vectors beside the text, at the effort \`best\`. The target is the
published figure of a fine-tuned BERT (Casanueva et al. 2020).`,
      targets: [atLeast('P@1', precision, 0.937, accuracy)],
      tables: [{ columns: ['', 'P@1'], rows: [['text and vectors', accuracy(precision)]] }],
    };
  },
} satisfies Suite;
