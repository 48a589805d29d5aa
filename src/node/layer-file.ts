import { LshLayer, type LshLayerSaveOptions } from '../retrieval/pretrained/lsh-layer.js';
import { OptionError } from '../runtime/errors.js';
import { withFileSource } from './file-source.js';
import { writeFileAtomically } from './write-file.js';

/**
 * Loads a layer's file, straight from the disk into its place. Nothing is tuned again.
 * @throws InputError if the file is no layer, is damaged or cut off, or is from a newer lshnet.
 */
export function loadLayer(path: string, options?: { threads?: number }): LshLayer {
  return withFileSource(path, (source) => LshLayer.fromSource(source, options));
}

/** Saves a layer. A write that fails or is interrupted leaves any old file whole. */
export function saveLayer(layer: LshLayer, path: string, options?: LshLayerSaveOptions): void {
  if (typeof layer?.withChunks !== 'function') throw new OptionError('saveLayer takes an LshLayer, then a path');
  layer.withChunks((chunks) => writeFileAtomically(path, chunks), options);
}
