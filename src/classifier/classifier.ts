import type { BranchLayer } from '../layers/branch.js';
import type { Dataset } from '../data/dataset.js';
import { withFoldedLabels } from '../data/label-spellings.js';
import { withSpellingOfCheckpoint } from './fitting/earlier-spelling.js';
import { isReading, type Reading } from '../data/reading.js';
import type { InputKind, Row } from '../data/row.js';
import type { TextSettings } from '../data/text-features.js';
import { describeRetrieval, type RetrievalReport } from '../retrieval/ranking/report.js';
import { batchesOf, firstIds, labelsOf } from '../weights/row-source.js';
import { joinBytes, sourceOfBlob } from '../runtime/byte-source.js';
import { checkOptionNames, checkTypes } from '../runtime/checks.js';
import { sourceOfBytes, type ByteSource } from '../runtime/container.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { pace } from '../runtime/steps.js';
import { datasetOf, isDataset, numberLabels, sourceOfDataset, type Data } from './features/dataset-source.js';
import type { Mix } from './features/mix.js';
import { type Evaluation, Evaluator } from './evaluation/evaluator.js';
import { checkFitOptions, type RunOptions } from './fitting/fit-options.js';
import { fitModel } from './fitting/fit.js';
import type { FitReport } from './fitting/report.js';
import {
  BATCH_ROWS,
  LoadedClassifier,
  loadModel,
  type LoadOptions,
  type Prediction,
} from './model/loaded-classifier.js';
import { modelChunks, modelContents } from './model/model-file.js';
import { isQuantized, precisionOf, type Model, type TrainingSummary } from './model/model.js';
import { floatModel } from './model/precision.js';
import { SEARCH_OPTIONS, type PredictOptions, type SearchOptions } from './model/predict-options.js';
import { quantize, type QuantizeOptions } from './quantizing/quantize.js';
import type { Answer, Request } from './model/answerer.js';
import { checkHasWords, contentsOf } from './model/evidence/row-content.js';
import { checkNames, namesOf } from './model/name-table.js';

export type { LoadOptions, Prediction };

export interface FitOptions extends RunOptions {
  /** A model to go on from, with new rows, features and labels. It is left as it is. */
  from?: Classifier;
}

export interface EvaluateOptions extends SearchOptions {
  /** How many of the best labels to score. Default 1, 3 and 5. */
  k?: readonly number[];
  /** Also gives the figures of each label. */
  perLabel?: boolean;
}

export interface ModelDescription {
  input: InputKind;
  /** The length of dense inputs; 0 for other input. */
  width: number;
  text: TextSettings;
  /** Where rows have several kinds of column: the length that each kind has in a row. One with 0 is not used. */
  shares?: Mix['shares'];
  /** The length of the rows' `vector`, where they had one. */
  vectorWidth?: number;
  /** True where rows had a `history`. */
  readsHistory?: boolean;
  features: number;
  hidden: number;
  /** Absent in a linear model. */
  layers?: BranchLayer[];
  labels: number;
  /** Direct links from features to labels. */
  links: number;
  quantized: boolean;
  /** How many features have a vector, by its bits a weight. The other features have only links. */
  vectors: Record<number, number>;
  /** The bits of a label's weight. */
  outputBits: number;
  training: TrainingSummary;
  retrieval: RetrievalReport;
  /** The size of the stored arrays, by the part that they belong to. */
  bytes: Record<string, number>;
}

/**
 * Ranks labels for raw text, sparse vectors or dense vectors, and computes only a few of the labels to do so.
 * @example
 * const classifier = await Classifier.fit([
 *   { text: 'why is my loaf so dense', labels: ['bread', 'baking'] },
 *   { text: 'which knife for onions', labels: ['tools'] },
 * ]);
 * classifier.predict('a sharper knife', { top: 1 }); // [{ label: 'tools', score: 0.9 }]
 */
export class Classifier extends LoadedClassifier {
  /** What `fit` did; absent in a model that was loaded. */
  readonly report?: FitReport;

  private constructor(model: Model, report?: FitReport) {
    super(model);
    this.report = report;
  }

  /** Trains a new model. With no options it picks its sizes from the data, and stops by itself. */
  static fit(data: Data, options?: FitOptions): Promise<Classifier>;
  /** The same for rows that each hold their weight, in the field that `weights` names. */
  static fit<Field extends string>(
    rows: Iterable<Row & { readonly [Name in NoInfer<Field>]?: number }>,
    options: FitOptions & { weights: Field },
  ): Promise<Classifier>;
  static async fit(data: Data, options: FitOptions = {}): Promise<Classifier> {
    checkFitOptions(options);
    if (options.from !== undefined && !(options.from instanceof Classifier))
      throw new OptionError('from must be a Classifier');
    const reading = (isDataset(data) ? data.reading : undefined) ?? options.from?.reading;
    const names =
      options.labelNames === undefined ? undefined : await pace(checkNames(options.labelNames), options.signal);
    const isFolded = isDataset(data) && data.reading?.foldLabels;
    const checked = names ? { ...options, labelNames: isFolded ? withFoldedLabels(names) : names } : options;
    const { model, report } = await fitModel(
      ...withSpellingOfCheckpoint(data, checked),
      options.from && floatModel(options.from.model, 'trained further'),
    );
    if (reading) model.training.reading = reading;
    return new Classifier(model, report);
  }

  /** @throws InputError if the bytes are no model, are damaged, or need more memory than there is. */
  static override fromBytes(bytes: Uint8Array | ArrayBuffer, options?: LoadOptions): Classifier {
    return Classifier.fromSource(sourceOfBytes(bytes), options);
  }

  /** As `fromBytes`, without a second copy of the file in memory. It works only in a browser's workers. */
  static override fromBlob(blob: Blob, options?: LoadOptions): Classifier {
    return Classifier.fromSource(sourceOfBlob(blob), options);
  }

  /** @internal Reads the weights straight into their place. */
  static fromSource(source: ByteSource, options?: LoadOptions): Classifier {
    return new Classifier(loadModel(source, options));
  }

  /** @internal */
  static fromModel(model: Model): Classifier {
    return new Classifier(model);
  }

  /** For reading a file into a `Dataset` that this model understands. */
  get textSettings(): TextSettings {
    return this.model.encoder.settings.text;
  }

  /** How its training file was read. Give it to a reader as `like`, and other files are read the same way. */
  get reading(): Reading | undefined {
    const { reading } = this.model.training;
    return isReading(reading) ? reading : undefined;
  }

  /** @internal `predict` for each row of a dataset, in order. */
  *predictDataset(dataset: Dataset, options: PredictOptions = {}): Generator<Prediction[]> {
    for (const { answers } of this.answerDataset(dataset, [this.requestOf(options)]))
      yield this.predictionsOf(answers[0]);
  }

  /** How good its rankings and decisions are, over all rows. Labels that it never saw count as misses. */
  evaluate(data: Data, options: EvaluateOptions = {}): Evaluation {
    checkOptionNames('evaluate', options, ['k', 'perLabel', ...SEARCH_OPTIONS]);
    checkTypes(options, 'boolean', ['perLabel']);
    if (!Array.isArray(options.k ?? []))
      throw new OptionError(`k must be an array of positive integers, got ${options.k}`);
    const { k = [1, 3, 5], perLabel = false, ...search } = options;
    const { labelCounts, training, rescoring } = this.model,
      labels = this.labels;
    const known = labels.length;
    const nameOf = (label: number): string | undefined =>
      label < known ? namesOf(rescoring?.names, label)[0] : undefined;
    const evaluator = new Evaluator(k, { labels, nameOf, trainingCounts: labelCounts, trainingRows: training.rows });
    const ranking = this.requestOf({ ...search, top: Math.max(1, ...k) });
    // The lists may be generators, so the second request borrows what the first made of them.
    const deciding = (perLabel || this.decisionThreshold !== undefined) && {
      ...ranking,
      ...decisionOf(this.requestOf({ decide: true })),
    };
    const dataset = datasetOf(data, this.model.encoder);
    if (dataset.labelNames.length === 0) throw new InputError('no row has a label to score against');
    for (const { answers, truth } of this.answerDataset(dataset, deciding ? [ranking, deciding] : [ranking], labels)) {
      const [ranked, decided] = answers.map((best) => best.map(({ label }) => label));
      evaluator.add(ranked, decided, truth);
    }
    return evaluator.finish(perLabel);
  }

  /**
   * A smaller copy, which cannot be trained further. With no options its weights take one byte each.
   * @throws InputError if no model is as small as `size`; it names the smallest.
   * @example classifier.quantize({ size: '20MB' });
   */
  quantize(options: QuantizeOptions = {}): Classifier {
    return new Classifier(quantize(this.model, options));
  }

  /** Shapes, settings and table health. It also finishes the tables, so that no later query has to. */
  describe(): ModelDescription {
    const { model } = this,
      { kind, width, text, mix, readsHistory } = model.encoder.settings,
      bytes: Record<string, number> = {};
    this.predictor.ranker.warmUp();
    for (const [name, array] of Object.entries(modelContents(model).arrays)) {
      const [part] = name.split('.');
      bytes[part] = (bytes[part] ?? 0) + (ArrayBuffer.isView(array) ? array : array.data).byteLength;
    }
    return {
      input: kind,
      width,
      text,
      ...(mix && { shares: { ...mix.shares } }),
      ...(mix?.vector && { vectorWidth: mix.vector.centre.length }),
      ...(readsHistory && { readsHistory }),
      features: model.encoder.count,
      hidden: model.input.width,
      labels: model.output.count,
      ...(model.branch && { layers: model.branch.layers.map((layer) => ({ ...layer })) }),
      links: model.links?.count ?? 0,
      ...precisionOf(model),
      quantized: isQuantized(model),
      training: { ...model.training },
      retrieval: describeRetrieval(this.predictor.ranker, model.retrieval),
      bytes,
    };
  }

  toBytes(): Uint8Array<ArrayBuffer> {
    return joinBytes(this.toChunks());
  }

  /** @internal The file as views of the model's own memory. */
  toChunks(): Uint8Array[] {
    return modelChunks(this.model);
  }

  /**
   * Each row's answers to each request.
   * @param labels - the model's; those that only the dataset has are appended.
   */
  private *answerDataset(
    dataset: Dataset,
    requests: Request[],
    labels = this.labels,
  ): Generator<{ answers: Answer[][]; truth: Uint32Array }> {
    const { predictor, answerer } = this,
      contentOf = contentsOf(dataset);
    if (answerer.readsWords) checkHasWords(dataset, 'this model');
    if (requests[0].excludesSeen) checkHasWords(dataset, 'excludeSeen');

    const source = sourceOfDataset(dataset, this.model.encoder, numberLabels(labels, dataset));
    for (const batch of batchesOf(firstIds(source.labelStarts.length - 1), BATCH_ROWS)) {
      source.loadFeatures(predictor.features, batch);
      const shortlists = new Map();
      const all = requests.map((request) => answerer.answer(request, (place) => contentOf(batch[place]), shortlists));
      for (let place = 0; place < batch.length; place++)
        yield { answers: all.map((answers) => answers[place]), truth: labelsOf(source, batch[place]) };
    }
  }
}

const decisionOf = ({ top, decides, leastProbability }: Request): Partial<Request> => ({
  top,
  decides,
  leastProbability,
});
