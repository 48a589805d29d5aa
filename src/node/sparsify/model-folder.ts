// A model's folder as transformers.js lays it out, and the hashed folder that is made of it.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { HASHED_CONFIG_VERSION, type HashedConfig } from '../../onnx/hashed-pipeline.js';
import type { SplitModel } from '../../onnx/split-head.js';
import { InputError } from '../../runtime/errors.js';
import { explainFileError } from '../file-errors.js';
import { dataPathOf } from '../onnx-file.js';

/** What each dtype adds to the names of ONNX files. The first one that a folder has is the default. */
const SUFFIXES: Record<string, string> = {
  fp32: '',
  q8: '_quantized',
  ...Object.fromEntries(
    ['int8', 'uint8', 'q4', 'fp16', 'q4f16', 'bnb4', 'q2', 'q2f16', 'q1', 'q1f16'].map((dtype) => [dtype, `_${dtype}`]),
  ),
};
const SETTINGS = 'transformers.js_config';

interface Config {
  architectures?: string[];
  is_encoder_decoder?: boolean;
  lshnet?: HashedConfig;
  [SETTINGS]?: { use_external_data_format?: unknown };
}

export interface ModelFolder {
  path: string;
  config: Config;
  task: 'text-generation' | 'text2text-generation' | 'fill-mask';
  dtype: string;
  /** The ONNX file that ends in the head. */
  decoderPath: string;
  encoderPath?: string;
}

function readConfig(folder: string): Config | undefined {
  const path = join(folder, 'config.json');
  if (!existsSync(path)) return undefined;
  try {
    return { ...JSON.parse(readFileSync(path, 'utf8')) };
  } catch (error) {
    throw error instanceof SyntaxError
      ? new InputError(`${path} is not valid JSON: ${error.message}`)
      : explainFileError(error, 'read', path);
  }
}

function taskOf({ is_encoder_decoder, architectures = [] }: Config): ModelFolder['task'] {
  if (is_encoder_decoder) return 'text2text-generation';
  return architectures.some((name) => name.endsWith('MaskedLM')) ? 'fill-mask' : 'text-generation';
}

export function openModelFolder(path: string, askedDtype?: string): ModelFolder {
  const config = readConfig(path);
  if (!config) throw new InputError(`${path} is no transformers.js model: it has no config.json`);
  if (config.lshnet) throw new InputError(`${path} is hashed already: give the original model's folder`);
  if (!existsSync(join(path, 'tokenizer.json'))) throw new InputError(`${path} has no tokenizer.json`);
  if (existsSync(join(path, 'preprocessor_config.json')))
    throw new InputError(`${path} takes sound or images, not text: give its decoder's .onnx file and --samples`);

  const stem = config.is_encoder_decoder ? 'decoder_model_merged' : 'model';
  const fileOf = (name: string, dtype: string): string => join(path, 'onnx', `${name}${SUFFIXES[dtype]}.onnx`);
  const dtypes = Object.keys(SUFFIXES).filter((dtype) => existsSync(fileOf(stem, dtype)));
  if (dtypes.length === 0) throw new InputError(`${path} has no onnx/${stem}.onnx: export the model to ONNX first`);
  const dtype = askedDtype ?? dtypes[0];
  if (!dtypes.includes(dtype))
    throw new InputError(`${path} has no model of dtype ${dtype}, only ${dtypes.join(', ')}`);
  const encoderPath = config.is_encoder_decoder ? fileOf('encoder_model', dtype) : undefined;
  if (encoderPath && !existsSync(encoderPath)) throw new InputError(`there is no ${encoderPath}`);
  return { path, config, task: taskOf(config), dtype, decoderPath: fileOf(stem, dtype), encoderPath };
}

export const headFileOf = (dtype: string): string => `onnx/head${SUFFIXES[dtype]}.lshnet`;

/** The data files that transformers.js fetches with an ONNX file. */
export function dataFilesBeside(path: string): string[] {
  return readdirSync(dirname(path)).filter((name) => name.startsWith(basename(path)) && name !== basename(path));
}

/**
 * The config of the hashed folder. Heads of other dtypes that `out` holds stay listed.
 * @throws InputError if `out` holds another model, which would be lost.
 */
export function configToExtend({ config }: ModelFolder, out: string): Config {
  const earlier = readConfig(out);
  const ownPart = ({ lshnet, [SETTINGS]: settings, ...rest }: Config): string => JSON.stringify(rest);
  if (earlier && (!earlier.lshnet || ownPart(earlier) !== ownPart(config)))
    throw new InputError(`${out} holds another model, which would be overwritten: choose another --out`);
  return earlier ?? config;
}

/** Writes all but the head into an empty folder. */
export function writeBodyFolder(model: ModelFolder, { body, dataFiles }: SplitModel, config: Config, to: string): void {
  const { path, dtype, decoderPath, encoderPath } = model;
  const copy = (source: string, name: string): void => {
    mkdirSync(dirname(join(to, name)), { recursive: true });
    copyFileSync(source, join(to, name));
  };
  const isForTokenizer = (name: string): boolean => /\.(json|jinja)$/.test(name) && name !== 'config.json';
  for (const name of readdirSync(path).filter(isForTokenizer)) copy(join(path, name), name);
  mkdirSync(join(to, 'onnx'), { recursive: true });
  writeFileSync(join(to, 'onnx', basename(decoderPath)), body);
  if (encoderPath) copy(encoderPath, join('onnx', basename(encoderPath)));

  const dataCounts: Record<string, number> = config.lshnet
    ? { ...(config[SETTINGS]!.use_external_data_format as object) }
    : {};
  const copyData = (onnxPath: string, names: string[]): void => {
    for (const name of names) copy(dataPathOf(onnxPath, name), join('onnx', name));
    dataCounts[basename(onnxPath)] = names.filter((name) => /\.onnx_data(_\d+)?$/.test(name)).length;
  };
  copyData(decoderPath, dataFiles);
  if (encoderPath) copyData(encoderPath, dataFilesBeside(encoderPath));

  const hashed = {
    ...config,
    [SETTINGS]: { ...config[SETTINGS], dtype, use_external_data_format: dataCounts },
    lshnet: { version: HASHED_CONFIG_VERSION, heads: { ...config.lshnet?.heads, [dtype]: headFileOf(dtype) } },
  };
  writeFileSync(join(to, 'config.json'), `${JSON.stringify(hashed, null, 2)}\n`);
}

/** Moves every file, and the config last, as that announces the others. */
export function moveFiles(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  const entries = readdirSync(from, { withFileTypes: true });
  entries.sort((a, b) => Number(a.name === 'config.json') - Number(b.name === 'config.json'));
  for (const entry of entries)
    (entry.isDirectory() ? moveFiles : renameSync)(join(from, entry.name), join(to, entry.name));
}
