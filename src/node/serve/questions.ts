// The body of a request, as rows and their options.
import type { Classifier } from '../../classifier/classifier.js';
import { PREDICT_OPTIONS, type PredictOptions } from '../../classifier/model/predict-options.js';
import { isObject, type JsonObject } from '../../data/formats/json/json-contents.js';
import { readRowBatches } from '../../data/read-rows.js';
import { type Row, show } from '../../data/row.js';
import { InputError } from '../../runtime/errors.js';
import { inputOfText, withoutPlace } from '../single-lines.js';
import { MOST_ANSWERS_PER_ROW, MOST_EXPLAINED_CHARACTERS, MOST_ROWS } from './limits.js';

export interface Question {
  readonly row: Row;
  readonly options: PredictOptions;
}

const STRUCTURED_FIELDS = ['features', 'vector', 'history'];
const INPUT_NAME = 'request';

/** The rows of a body, and whether they came as an array. */
export function valuesOfBody(body: string): { values: unknown[]; isArray: boolean } {
  let parsed: unknown;
  try {
    parsed = JSON.parse(body);
  } catch (error) {
    throw new InputError(`the body is not valid JSON: ${(error as Error).message}`);
  }
  if (!Array.isArray(parsed)) return { values: [parsed], isArray: false };
  if (parsed.length > MOST_ROWS) throw new InputError(`a request may have ${MOST_ROWS} rows, got ${parsed.length}`);
  return { values: parsed, isArray: true };
}

/** Whether a field is as the library's own rows have it, and so needs no reader. */
function isRowField([name, value]: [string, unknown]): boolean {
  const listsNames = name === 'features' && Array.isArray(value) && typeof value[0] === 'string';
  return name === 'text' || (STRUCTURED_FIELDS.includes(name) && typeof value === 'object' && !listsNames);
}

export class QuestionReader {
  /** A column of the training file keeps its meaning, even if it is named like an option. */
  private readonly optionNames: string[];

  constructor(private readonly classifier: Classifier) {
    const { text = [], features = [], categories = [] } = classifier.reading ?? {};
    this.optionNames = PREDICT_OPTIONS.filter((name) => ![...text, ...features, ...categories].includes(name));
  }

  async read(value: unknown): Promise<Question> {
    if (typeof value === 'string') return { row: { text: value }, options: {} };
    if (!isObject(value)) throw new InputError(`a row must be an object or a text, got ${show(value)}`);
    const entries = Object.entries(value);
    const fields = entries.filter(([name]) => !this.optionNames.includes(name));
    if (fields.length === 0) throw new InputError('the row has no fields: give "text", "features" or its columns');
    const options: PredictOptions = Object.fromEntries(entries.filter(([name]) => this.optionNames.includes(name)));
    const object = Object.fromEntries(fields);
    const row = fields.every(isRowField) ? object : await this.rowOfColumns(object);
    this.checkCost(row, options);
    return { row, options };
  }

  /** Reads the columns as `lshnet predict` reads a line of JSON. */
  private async rowOfColumns(object: JsonObject): Promise<Row> {
    const { reading, model } = this.classifier;
    // Within an array, no object is mistaken for a whole table.
    const input = inputOfText(INPUT_NAME, JSON.stringify([object]));
    const purpose = { predicting: true, input: model.encoder.settings.kind };
    const rows: Row[] = [];
    try {
      for await (const batch of readRowBatches(input, { format: 'json', like: reading }, purpose))
        rows.push(...batch.rows);
    } catch (error) {
      throw error instanceof InputError ? new InputError(withoutPlace(error.message, INPUT_NAME)) : error;
    }
    if (rows.length !== 1) throw new InputError('give several rows as an array, not inside an object');
    if (Object.keys(rows[0]).every((name) => name === 'labels'))
      throw new InputError(`the model reads none of the row's fields, such as ${show(Object.keys(object)[0])}`);
    return rows[0];
  }

  private checkCost(row: Row, { top, threshold, minProbability, explain }: PredictOptions): void {
    // Scores add up to 1, which bounds how many can pass a threshold. Probabilities do so roughly.
    const cutOff = threshold || minProbability;
    const asked = top ?? (cutOff === undefined ? 0 : 1 / cutOff);
    if (Math.min(asked, this.classifier.model.labels.count) > MOST_ANSWERS_PER_ROW)
      throw new InputError(`a row may get ${MOST_ANSWERS_PER_ROW} answers: give a "top" of at most that`);
    if (explain && JSON.stringify(row).length > MOST_EXPLAINED_CHARACTERS)
      throw new InputError(`a row to explain may have ${MOST_EXPLAINED_CHARACTERS} characters`);
  }
}
