import type { ContainerReader, Contents } from '../../../runtime/container.js';
import type { Model } from '../model.js';

/** What a model's file is to hold. */
export interface Draft<Settings> {
  settings: Partial<Settings>;
  /** Named `part.array`. */
  arrays: Record<string, Contents['arrays'][string]>;
}

/** One part of a model, and how it is stored. `Settings` are its own fields of the file's metadata. */
export interface ModelPart<Settings = object, Written extends Model = Model> {
  write(model: Written, draft: Draft<Settings>): void;
  /**
   * Checks what it reads: the kernels trust it, and a file whose checksums hold may still be wrong.
   * @param earlier - the workspace, and the parts that come before this one
   */
  read(file: ContainerReader<Partial<Settings>>, earlier: Model): Partial<Model>;
}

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
