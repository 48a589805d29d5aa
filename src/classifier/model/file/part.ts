import type { ContainerReader, Contents } from '../../../runtime/container.js';
import type { Model } from '../model.js';

/** What a model's file is to hold. */
export interface Draft<Settings> {
  settings: Partial<Settings>;
  /** Named `part.array`. */
  arrays: Record<string, Contents['arrays'][string]>;
}

/**
 * Stores one part of a model. `Settings` are the part's own fields of the file's metadata. Writers are apart from
 * readers so that a bundle which only loads models leaves them out.
 */
export type PartWriter<Settings = object, Written extends Model = Model> = (
  model: Written,
  draft: Draft<Settings>,
) => void;

/**
 * Reads one part, and checks it: the kernels trust it, and a file whose checksums hold may still be wrong.
 * @param earlier - the workspace, and the parts that come before this one
 */
export type PartReader<Settings = object> = (
  file: ContainerReader<Partial<Settings>>,
  earlier: Model,
) => Partial<Model>;

export const INCOMPLETE = 'its settings are incomplete';

export function isWithin(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

export function areNumbers(list: unknown, length: number): boolean {
  return Array.isArray(list) && list.length === length && list.every(Number.isFinite);
}

export function isRising(starts: Uint32Array, end: number): boolean {
  for (let at = 1; at < starts.length; at++) if (starts[at] < starts[at - 1]) return false;
  return starts[starts.length - 1] === end;
}

export function readFloats(file: ContainerReader, name: string, length: number): Float32Array {
  return file.readInto(name, new Float32Array(length));
}
