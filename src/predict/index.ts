// For pages: all that loads a model and asks it. tsup.config.ts builds it apart, without the kernels of training.
export {
  LoadedClassifier as Classifier,
  type LoadOptions,
  type Prediction,
} from '../classifier/model/loaded-classifier.js';
export type { Reason } from '../classifier/model/explain.js';
export type { PredictOptions } from '../classifier/model/predict-options.js';
export type { Features, Row, SparseVector } from '../data/row.js';
export { InputError, OptionError } from '../runtime/errors.js';
