import { readBytes, sourceOfBytes, type ByteSource } from '../runtime/byte-source.js';
import { InputError } from '../runtime/errors.js';
import { damaged, type Message } from './message.js';
import { ENTRY, TENSOR } from './schema.js';

/** Opens one of a model's data files for as long as `use` runs. */
export type DataFiles = <Result>(location: string, use: (source: ByteSource) => Result) => Result;

export interface ExternalRange {
  location: string;
  offset: number;
  /** Absent where the tensor runs to the file's end. */
  length?: number;
}

const EXTERNAL = 1;

export function dataFilesOf(files: Record<string, Uint8Array | ArrayBufferLike>): DataFiles {
  return (location, use) => {
    const name = [location, location.replace(/^\.\//, '')].find((candidate) => Object.hasOwn(files, candidate));
    if (name === undefined)
      throw new InputError(
        `the model keeps weights in "${location}": pass that file's bytes in externalData, under that name`,
      );
    return use(sourceOfBytes(files[name]));
  };
}

export const outsideFolder = (location: string): InputError =>
  new InputError(`the model's external data ${JSON.stringify(location)} lies outside the model's own folder`);

/** Undefined for a tensor that holds its own data. */
export function externalRangeOf(tensor: Message): ExternalRange | undefined {
  if (tensor.integer(TENSOR.dataLocation) !== EXTERNAL) return undefined;
  const entries = new Map(
    tensor.messages(TENSOR.externalData).map((entry) => [entry.string(ENTRY.key), entry.string(ENTRY.value)]),
  );
  const location = entries.get('location');
  const [offset = 0, length] = ['offset', 'length'].map((key) =>
    entries.has(key) ? Number(entries.get(key)) : undefined,
  );
  if (
    !location ||
    location.includes('\0') ||
    ![offset, length ?? 0].every((size) => Number.isSafeInteger(size) && size >= 0)
  ) {
    throw damaged(`"${tensor.string(TENSOR.name)}" does not say where its external data lies`);
  }
  if (/^([\\/]|[a-z]+:)/i.test(location) || location.split(/[\\/]/).includes('..')) throw outsideFolder(location);
  return { location, offset, length };
}

/** The bytes that a tensor takes in its file, which is checked to hold them. */
export function sizeIn(files: DataFiles, { location, offset, length }: ExternalRange): number {
  return files(location, ({ size }) => {
    const end = offset + (length ?? 0);
    if (end > size)
      throw new InputError(
        `the model's external data "${location}" is cut off: it has ${size} bytes, and needs ${end}`,
      );
    return length ?? size - offset;
  });
}

export function readExternal(files: DataFiles, range: ExternalRange): Uint8Array {
  const length = sizeIn(files, range);
  return files(range.location, (source) => readBytes(source, range.offset, length));
}

export function inline(tensor: Message, bytes: Uint8Array): void {
  tensor.set(TENSOR.externalData, []);
  tensor.set(TENSOR.dataLocation, []);
  tensor.set(TENSOR.rawData, [bytes]);
}
