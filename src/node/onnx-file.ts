import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { outsideFolder, type DataFiles } from '../onnx/external-data.js';
import { splitModel, type SplitModel } from '../onnx/split-head.js';
import { readBytes } from '../runtime/byte-source.js';
import { checkOptionNames } from '../runtime/checks.js';
import { InputError } from '../runtime/errors.js';
import { explainFileError } from './file-errors.js';
import { withFileSource } from './file-source.js';

const MAX_PROTOBUF_BYTES = 2 ** 31;

/** The real path of one of a model's data files. A link may not lead out of the model's folder either. */
export function dataPathOf(modelPath: string, location: string): string {
  const path = join(dirname(modelPath), location);
  try {
    const real = realpathSync(path);
    const isWithin = (folder: string): boolean => {
      const way = relative(folder, real);
      return way.split(sep)[0] !== '..' && !isAbsolute(way);
    };
    // A model hub's cache links a model and its data alike into one store, which is then the model's own folder.
    if (!isWithin(realpathSync(dirname(modelPath))) && !isWithin(dirname(realpathSync(modelPath))))
      throw outsideFolder(location);
    if (!statSync(real).isFile()) throw new InputError(`the model's external data ${path} is not a file`);
    return real;
  } catch (error) {
    throw explainFileError(error, 'read', path);
  }
}

/** `dataPaths` gets every data file that was opened. */
export function splitModelFile(
  path: string,
  output?: string,
  dataPaths = new Set<string>(),
  remindsOfHead = false,
): SplitModel {
  const bytes = withFileSource(path, (source) => {
    if (source.size >= MAX_PROTOBUF_BYTES)
      throw new InputError(`${path} is no ONNX model: it is larger than the 2 GB that one can be`);
    return readBytes(source, 0, source.size);
  });
  const files: DataFiles = (location, use) => {
    const dataPath = dataPathOf(path, location);
    dataPaths.add(dataPath);
    return withFileSource(dataPath, use);
  };
  try {
    return splitModel(bytes, files, output, remindsOfHead);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`, { cause: error }) : error;
  }
}

/** `splitHead` for a file, which is only read. External data may come only from the model's own folder. */
export function splitHeadOfFile(path: string, options: { output?: string } = {}): SplitModel {
  checkOptionNames('splitHeadOfFile', options, ['output']);
  return splitModelFile(path, options.output);
}
