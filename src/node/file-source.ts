import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { type ByteSource, sourceError, sourceOfBytes } from '../runtime/byte-source.js';
import { explainFileError } from './file-errors.js';

/** One call to the system moves less than 2 GiB. */
export const MAX_BYTES_PER_CALL = 2 ** 30;

function sourceOfFile(descriptor: number, name: string): ByteSource {
  const status = fstatSync(descriptor);
  // A pipe cannot be read at a position.
  if (!status.isFile()) return { ...sourceOfBytes(readFileSync(descriptor)), name };
  const source: ByteSource = {
    name,
    size: status.size,
    read(target, position) {
      for (let done = 0; done < target.length;) {
        const count = readSync(
          descriptor,
          target,
          done,
          Math.min(target.length - done, MAX_BYTES_PER_CALL),
          position + done,
        );
        if (count === 0) throw sourceError(source, 'is cut off: it shrank while it was being read');
        done += count;
      }
    },
  };
  return source;
}

/** Opens a file for as long as `use` runs, or its promise is pending. */
export function withFileSource<Result>(path: string, use: (source: ByteSource) => Result): Result {
  let descriptor: number | undefined;
  const close = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
  };
  let result: Result | undefined;
  try {
    descriptor = openSync(path, 'r');
    result = use(sourceOfFile(descriptor, path));
    return result instanceof Promise ? (result.finally(close) as Result) : result;
  } catch (error) {
    throw explainFileError(error, 'read', path);
  } finally {
    if (!(result instanceof Promise)) close();
  }
}
