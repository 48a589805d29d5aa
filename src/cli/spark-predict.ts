// The step of predict.py.
import { BLANK_ROW } from '../data/formats/parser.js';
import { toJsonLine } from '../data/text/escape.js';
import { jsonOf } from '../node/answer-lines.js';
import { loadClassifier } from '../node/classifier-file.js';
import { answer, rowsAtOnceFor } from '../node/predict-file.js';
import { JobOrigin, pipedRows, readJobInput, type NumberedRow } from '../node/spark/job-input.js';
import { answerOptionsOf } from './answer-flags.js';
import type { PredictFlags } from './predict.js';
import { readOptionsOf } from './read-flags.js';

export async function* predict(modelPath: string, flags: PredictFlags & { id?: string }): AsyncGenerator<string> {
  const { threads = 1, id } = flags,
    input = readJobInput(),
    origin = new JobOrigin(input);
  const classifier = loadClassifier(modelPath, { threads });
  const asked = await answerOptionsOf(flags, classifier),
    rowsAtOnce = rowsAtOnceFor(asked);
  const options = readOptionsOf(flags, classifier.reading);
  const readId =
    id === undefined ? undefined : (await import('../node/spark/row-ids.js')).idReader(input.head, id, options);
  const idOf = ({ number, text, row }: NumberedRow): string | number => {
    try {
      return readId ? toJsonLine(row === BLANK_ROW ? null : readId(text)) : number;
    } catch (error) {
      throw origin.placed(error, number);
    }
  };
  for await (const batch of pipedRows(input, options, {
    predicting: true,
    input: classifier.model.encoder.settings.kind,
  })) {
    for (let first = 0; first < batch.length; first += rowsAtOnce) {
      const rows = batch.slice(first, first + rowsAtOnce);
      const { answers, refusal } = answer(
        classifier,
        rows.map(({ row }) => row),
        asked,
      );
      if (refusal) throw origin.placed(refusal, rows[answers.length].number);
      yield answers
        .map((best, at) => `{"id":${idOf(rows[at])},"labels":${jsonOf(rows[at].row === BLANK_ROW ? [] : best)}}\n`)
        .join('');
    }
  }
}
