/// <reference lib="esnext.disposable" preserve="true" />
import type { Row } from '../../data/row.js';
import { sourceOfBlob, sourceOfBytes, type ByteSource } from '../../runtime/byte-source.js';
import { checkOptionNames, checkTypes } from '../../runtime/checks.js';
import { InputError } from '../../runtime/errors.js';
import { coreCount } from '../../runtime/threads.js';
import { LabelLookup } from './label-filter.js';
import { readModel } from './model-file.js';
import type { Model } from './model.js';
import { requestOf, type PredictOptions } from './predict-options.js';
import { Predictor } from './predictor.js';
import { Answerer, type Answer, type Request } from './answerer.js';
import { contentOfRow } from './evidence/row-content.js';
import { Explainer, type Reason } from './explain.js';
import { namesOf } from './name-table.js';

export interface Prediction {
  label: string;
  /** The label's share of the softmax: a row's scores over all labels add up to 1. Answers are sorted by it. */
  score: number;
  /** The chance that this one label is right. A model of format version 1 gives none. */
  probability?: number;
  /** Where training was given one. */
  name?: string;
  /** With `explain`: up to five of the row's words and columns that speak for the label, strongest first. */
  because?: Reason[];
}

export interface LoadOptions {
  /** For batches; a single query runs on the calling thread. Default: all cores. */
  threads?: number;
  /** False runs the plain TypeScript kernels even where WASM SIMD works. */
  simd?: boolean;
}

export const BATCH_ROWS = 128;

export function loadModel(source: ByteSource, options: LoadOptions = {}): Model {
  checkOptionNames('loading', options, ['threads', 'simd']);
  checkTypes(options, 'boolean', ['simd']);
  return readModel(source, { threads: options.threads ?? coreCount(), simd: options.simd });
}

/** The part of `Classifier` that loads a model and asks it. `lshnet/predict` has this alone. */
export class LoadedClassifier {
  /** @internal */
  readonly model: Model;
  private lazyPredictor?: Predictor;
  private lazyAnswerer?: Answerer;
  /** The labels that have been answers, as strings. */
  private decodedLabels?: string[];

  protected constructor(model: Model) {
    this.model = model;
  }

  /** @throws InputError if the bytes are no model, are damaged, or need more memory than there is. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer, options?: LoadOptions): LoadedClassifier {
    return new LoadedClassifier(loadModel(sourceOfBytes(bytes), options));
  }

  /** As `fromBytes`, without a second copy of the file in memory. It works only in a browser's workers. */
  static fromBlob(blob: Blob, options?: LoadOptions): LoadedClassifier {
    return new LoadedClassifier(loadModel(sourceOfBlob(blob), options));
  }

  /** Every label that it can give. */
  get labels(): string[] {
    return this.model.labels.all().concat(this.model.rescoring?.names?.rowless.all() ?? []);
  }

  /** The least `probability` of a label that `decide` gives. Models of format version 1 have none. */
  get decisionThreshold(): number | undefined {
    return this.model.rescoring?.rescorers.at(-1)?.threshold;
  }

  /** Which kernels run. The JavaScript ones give the same answers, several times more slowly. */
  get kernels(): 'wasm' | 'javascript' {
    return this.model.workspace.simd ? 'wasm' : 'javascript';
  }

  /** The best labels for one row or text, best first. A row with no known feature gets the commonest labels. */
  predict(input: Row | string, options: PredictOptions = {}): Prediction[] {
    const { predictor } = this,
      request = this.requestOf(options),
      row = rowOf(input);
    predictor.load([row]);
    const answers = this.answerer.answer(request, () => contentOfRow(row))[0];
    return this.explained(row, answers, options);
  }

  /** `predict` for each row, on all threads. */
  predictMany(inputs: readonly (Row | string)[], options: PredictOptions = {}): Prediction[][] {
    if (!Array.isArray(inputs)) throw new InputError('inputs must be an array of rows or texts');
    const { predictor } = this,
      request = this.requestOf(options),
      answers: Prediction[][] = [];
    for (let first = 0; first < inputs.length; first += BATCH_ROWS) {
      const rows = Array.from(inputs.slice(first, first + BATCH_ROWS), rowOf);
      try {
        predictor.load(rows);
      } catch (error) {
        throw error instanceof InputError
          ? new InputError(`inputs[${first + predictor.features.rows}]: ${error.message}`)
          : error;
      }
      const batch = this.answerer.answer(request, (place) => contentOfRow(rows[place]));
      batch.forEach((best, place) => answers.push(this.explained(rows[place], best, options)));
    }
    return answers;
  }

  /** Ends the threads, and frees the memory soon after you drop the object. Until then it still works. */
  dispose(): void {
    this.model.workspace.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal The tables are made on first use: saving and further training need none. */
  protected get predictor(): Predictor {
    return (this.lazyPredictor ??= new Predictor(this.model));
  }

  /** @internal */
  protected get answerer(): Answerer {
    return (this.lazyAnswerer ??= new Answerer(
      this.model,
      this.predictor,
      new LabelLookup(
        () => this.labels,
        (id) => this.labelAt(id),
        this.model.training.reading?.foldLabels,
      ),
    ));
  }

  /** @internal */
  protected requestOf(options: PredictOptions): Request {
    const request = requestOf(options, this.answerer.lookup, this.decisionThreshold);
    if (this.model.encoder.settings.readsHistory) request.excludesSeen = options.excludeSeen ?? true;
    return request;
  }

  /** @internal */
  protected predictionsOf(answers: Answer[]): Prediction[] {
    const { rescoring } = this.model;
    const names = rescoring?.names;
    return answers.map(({ label: id, score, probability }) => {
      const label = this.labelAt(id);
      if (!rescoring) return { label, score };
      const name = names && namesOf(names, id)[0];
      return name === undefined ? { label, score, probability } : { label, score, probability, name };
    });
  }

  private labelAt(id: number): string {
    const { labels, rescoring } = this.model;
    const names = rescoring?.names;
    const decoded = (this.decodedLabels ??= new Array<string>(names?.names.count ?? labels.count));
    return (decoded[id] ??= id < labels.count ? labels.at(id) : names!.rowless.at(id - labels.count));
  }

  /** The predictions, with their reasons if the options ask for those. */
  private explained(row: Row, answers: Answer[], { explain, exact = false }: PredictOptions): Prediction[] {
    const predictions = this.predictionsOf(answers);
    if (!explain) return predictions;
    const labels = answers.map(({ label }) => label);
    const reasons = new Explainer(this.model.encoder, this.predictor, this.answerer).reasonsFor(row, labels, exact);
    return predictions.map((prediction, place) => ({ ...prediction, because: reasons[place] }));
  }
}

function rowOf(input: Row | string): Row {
  return typeof input === 'string' ? { text: input } : input;
}
