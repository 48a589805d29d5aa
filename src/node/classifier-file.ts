import { Classifier, type LoadOptions } from '../classifier/classifier.js';
import { OptionError } from '../runtime/errors.js';
import { withFileSource } from './file-source.js';
import { writeFileAtomically } from './write-file.js';

/**
 * Loads a model file. The weights go from the disk straight into their place, so this takes half the memory of `fromBytes`.
 * @throws InputError if the file is no model, is damaged or cut off, is from a newer lshnet, or does not fit in memory.
 * @example loadClassifier('questions.model').predict('why is my loaf so dense');
 */
export function loadClassifier(path: string, options?: LoadOptions): Classifier {
  return withFileSource(path, (source) => Classifier.fromSource(source, options));
}

/** Saves a model. A write that fails or is interrupted leaves any old file whole. */
export function saveClassifier(classifier: Classifier, path: string): void {
  if (typeof classifier?.toChunks !== 'function')
    throw new OptionError('saveClassifier takes a Classifier, then a path');
  writeFileAtomically(path, classifier.toChunks());
}
