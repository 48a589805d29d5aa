// Ids and items in an index file: one line of JSON each, with the bytes of typed arrays set apart.
import { joinBytes } from '../../runtime/byte-source.js';
import type { ContainerReader } from '../../runtime/container.js';
import { InputError } from '../../runtime/errors.js';
import { MinHashSketch } from '../families/min-hash-sketch.js';

const TYPED_ARRAYS = {
  Float64Array,
  Float32Array,
  Uint32Array,
  Int32Array,
  Uint16Array,
  Int16Array,
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
};
const LINES_PER_CHUNK = 1024;

/** Every array in the JSON opens with a tag that says what it stands for. */
type Stored = string | number | boolean | null | Stored[];

function store(value: unknown, binary: Uint8Array[]): Stored {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isFinite(value))
    return value as Stored;
  if (value === undefined) return ['undefined'];
  const all = (values: Iterable<unknown>): Stored[] => Array.from(values, (each) => store(each, binary));
  if (Array.isArray(value)) return ['Array', ...all(value)];
  if (value instanceof Set) return ['Set', ...all(value)];
  if (value instanceof MinHashSketch) return ['MinHashSketch', ...all([value.seed, value.values])];
  const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (ArrayBuffer.isView(value) && type in TYPED_ARRAYS) {
    binary.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    return [type, value.byteLength];
  }
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || prototype.constructor?.name === 'Object')
    return ['Object', ...all(Object.entries(value as object))];
  const kind = typeof value === 'number' ? value : prototype.constructor?.name;
  throw new InputError(
    'an index can save strings, finite numbers, booleans, arrays, typed arrays, ' +
      `Sets, sketches and plain objects, got ${kind}`,
  );
}

function restore(stored: Stored, take: (bytes: number) => ArrayBuffer): unknown {
  if (!Array.isArray(stored)) return stored;
  const [tag, ...rest] = stored as [string, ...Stored[]];
  if (tag === 'undefined') return undefined;
  if (tag in TYPED_ARRAYS) return new TYPED_ARRAYS[tag as keyof typeof TYPED_ARRAYS](take(rest[0] as number));
  const contents = rest.map((each) => restore(each, take));
  if (tag === 'Set') return new Set(contents);
  if (tag === 'MinHashSketch')
    return MinHashSketch.from({ seed: contents[0] as number, values: contents[1] as Uint32Array });
  return tag === 'Object' ? Object.fromEntries(contents as [string, unknown][]) : contents;
}

/** The two arrays of a container that hold `values` under this name. */
export function storeValues(name: string, values: readonly unknown[]): Record<string, Uint8Array> {
  const binary: Uint8Array[] = [];
  const lines: Uint8Array[] = [];
  // In chunks, since one string of them all could pass the longest that the engine allows.
  for (let start = 0; start < values.length; start += LINES_PER_CHUNK) {
    const chunk = values
      .slice(start, start + LINES_PER_CHUNK)
      .map((value) => `${JSON.stringify(store(value, binary))}\n`);
    lines.push(new TextEncoder().encode(chunk.join('')));
  }
  return { [`${name}.json`]: joinBytes(lines), [`${name}.binary`]: joinBytes(binary) };
}

export function restoreValues<Value>(file: ContainerReader, name: string, count: number): Value[] {
  const lines = file.read(`${name}.json`, Uint8Array);
  const binary = file.read(`${name}.binary`, Uint8Array);
  const decoder = new TextDecoder();
  const values: Value[] = [];
  let taken = 0;
  const take = (bytes: number): ArrayBuffer => binary.buffer.slice(taken, (taken += bytes));
  try {
    for (let start = 0, end; (end = lines.indexOf(10, start)) >= 0; start = end + 1) {
      values.push(restore(JSON.parse(decoder.decode(lines.subarray(start, end))), take) as Value);
    }
  } catch {
    throw file.damaged(`its ${name} cannot be read`);
  }
  if (values.length !== count || taken !== binary.length)
    throw file.damaged(`it holds ${values.length} ${name}, where ${count} belong`);
  return values;
}
