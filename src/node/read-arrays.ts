import { type FloatArray, parseNpy, parseSafetensor } from '../data/arrays.js';
import { withFileSource } from './file-source.js';

/**
 * Reads a NumPy .npy file of float16, float32 or float64, in either order and either byte order, as float32.
 * @example const { data, shape: [units, inputs] } = readNpy('weights.npy');
 */
export function readNpy(path: string): FloatArray {
  return withFileSource(path, parseNpy);
}

/**
 * Reads one tensor of a safetensors file (F16, BF16, F32 or F64) as float32, and nothing else of the file.
 * @param name - may be left out where the file holds one tensor. A wrong name gets the list of the right ones.
 * @example readSafetensor('model.safetensors', 'transformer.wte.weight');
 */
export function readSafetensor(path: string, name?: string): FloatArray {
  return withFileSource(path, (source) => parseSafetensor(source, name));
}
