// A kernel with many arguments takes the address of a record: one 32-bit whole number for each field, in order.
// Its twin lists the fields, and its AssemblyScript reads them through an unmanaged class with the same order.
import type { Views } from './module.js';

export type KernelRecord<Fields extends readonly string[]> = Record<Fields[number], number>;

export function readRecord<Fields extends readonly string[]>(
  { u32 }: Views,
  address: number,
  fields: Fields,
): KernelRecord<Fields> {
  return Object.fromEntries(fields.map((field, at) => [field, u32[address / 4 + at]])) as KernelRecord<Fields>;
}
