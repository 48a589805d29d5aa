import { type FloatArray, npyChunks, parseNpy, parseSafetensor } from '../data/arrays.js';
import { checkInteger } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { withFileSource } from './file-source.js';
import { writeFileAtomically } from './write-file.js';

/**
 * Reads a NumPy .npy file of float16, float32 or float64, in either order and either byte order, as float32.
 * @example const { data, shape: [units, inputs] } = readNpy('weights.npy');
 */
export function readNpy(path: string): FloatArray {
  return withFileSource(path, parseNpy);
}

/**
 * Writes rows of `width` numbers, which lie end to end, as a float32 .npy file.
 * @example writeNpy('samples.npy', recorder.samples(), head.width);
 */
export function writeNpy(path: string, numbers: ArrayLike<number>, width: number): void {
  const rows = numbers?.length / checkInteger('width', width);
  if (!Number.isInteger(rows))
    throw new OptionError(`writeNpy takes whole rows of width ${width}, got ${numbers?.length} numbers`);
  writeFileAtomically(
    path,
    npyChunks({ data: numbers instanceof Float32Array ? numbers : Float32Array.from(numbers), shape: [rows, width] }),
  );
}

/**
 * Reads one tensor of a safetensors file (F16, BF16, F32 or F64) as float32, and nothing else of the file.
 * @param name - may be left out where the file holds one tensor. A wrong name gets the list of the right ones.
 * @example readSafetensor('model.safetensors', 'transformer.wte.weight');
 */
export function readSafetensor(path: string, name?: string): FloatArray {
  return withFileSource(path, (source) => parseSafetensor(source, name));
}
