export { Classifier } from './classifier/classifier.js';
export type {
  EvaluateOptions,
  FitOptions,
  LoadOptions,
  ModelDescription,
  Prediction,
} from './classifier/classifier.js';
export type { Reason } from './classifier/model/explain.js';
export type { PredictOptions } from './classifier/model/predict-options.js';
export type { QuantizeOptions } from './classifier/quantizing/quantize.js';
export type { FitProgress } from './classifier/fitting/fit-options.js';
export type { Evaluation, LabelFigures } from './classifier/evaluation/evaluator.js';
export type { FitReport } from './classifier/fitting/report.js';
export { buildDataset, type Dataset } from './data/dataset.js';
export type { Features, Row, SparseVector } from './data/row.js';
export type { TextSettings } from './data/text-features.js';
export type { RehashSchedule, TableOptions } from './retrieval/ranking/live-index.js';
export { LshLayer } from './retrieval/pretrained/lsh-layer.js';
export type {
  LogitOptions,
  LshLayerOptions,
  LshLayerReport,
  LshLayerSaveOptions,
  TopNeuron,
} from './retrieval/pretrained/lsh-layer.js';
export { rankingMetrics, type RankingMetrics } from './training/metrics.js';
export type { RetrievalReport } from './retrieval/ranking/report.js';
export type { HashedNeurons, LayerHashFamily, LayerHashFunctions } from './retrieval/tables/family-keys.js';
export { lshSampler, type LshSamplerOptions, type SamplerName } from './layers/samplers/built-in.js';
export type { HiddenSampler, Picker, SampledBatch, SampledLayer, Sampler } from './layers/samplers/sampler.js';
export type { TrainingProgress } from './training/loop.js';
export type { TraceRecord } from './training/trace.js';
export type { EpochRecord } from './training/trainer.js';
export { InputError, OptionError } from './runtime/errors.js';
export { Network, type NetworkFitOptions, type NetworkPredictOptions, type NetworkWeights } from './network/network.js';
export type { NetworkLoadOptions } from './network/network-file.js';
export type { HiddenLayerOptions, NetworkOptions } from './network/network-options.js';
export type { NetworkInput, NetworkRow } from './network/network-rows.js';
