import { LshLayer, type LogitOptions } from '../retrieval/pretrained/lsh-layer.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { installHead } from './pipeline-head.js';
import { headSessionOf, openPipeline, type Pipeline, type Settings, type Transformers } from './transformers-js.js';

/** What `sparsify` adds to the folder's config.json, as `lshnet`. */
export interface HashedConfig {
  version: number;
  /** The path of each dtype's head, from the folder. */
  heads: Record<string, string>;
}

export const HASHED_CONFIG_VERSION = 1;

/** A name such as `owner/model`, which transformers.js seeks under `env.localModelPath`, then on the hub. */
const MODEL_NAME = /^(\b[\w.-]+\b\/)?\b[\w.-]+\b$/;
const ADDRESS = /^(https?|blob):/;

/** Reads a file from where transformers.js would. */
async function readModelFile(
  { env }: Transformers,
  folder: string,
  file: string,
  revision = 'main',
): Promise<ArrayBuffer | Uint8Array> {
  const fs = globalThis.process?.getBuiltinModule?.('node:fs');
  const hubPath = env.remotePathTemplate.replace('{model}', folder).replace('{revision}', encodeURIComponent(revision));
  const folders = MODEL_NAME.test(folder)
    ? [
        env.allowLocalModels && `${env.localModelPath}/${folder}`,
        env.allowRemoteModels && `${env.remoteHost}/${hubPath}`,
      ]
    : [folder];
  const paths = folders.flatMap((own) => (own ? `${own}/${file}`.replace(/(?<=[^:/])\/{2,}/g, '/') : []));
  for (const path of paths) {
    if (fs && !ADDRESS.test(path)) {
      if (fs.existsSync(path)) return fs.readFileSync(path);
      continue;
    }
    const response = await fetch(path).catch(() => undefined);
    if (response?.ok) return response.arrayBuffer();
  }
  throw new InputError(`cannot read the model's head: there is no ${paths.join(' and no ')}`);
}

function headFileOf({ model }: Pipeline, folder: string): string {
  const config = model.config.lshnet as HashedConfig | undefined;
  if (!config) throw new InputError(`${folder} has no hashed head: make one with lshnet sparsify FOLDER --text FILE`);
  if (config.version > HASHED_CONFIG_VERSION) throw new InputError(`${folder} was made by a newer lshnet: upgrade`);
  const dtype = model.sessions[headSessionOf(model)].config?.dtype ?? 'fp32';
  if (!config.heads[dtype])
    throw new InputError(`${folder} has no head for ${dtype}: run sparsify with --dtype ${dtype}`);
  return config.heads[dtype];
}

/**
 * `pipeline()` of transformers.js, for a folder that `lshnet sparsify` wrote.
 * @param options - those of `pipeline()`, and those of `attachHead`. `top` follows each call's `top_k` by default.
 * @example
 * import * as transformers from '@huggingface/transformers';
 * const write = await hashedPipeline(transformers, 'text-generation', './hashed');
 * await write('Once upon a time', { max_new_tokens: 48 });
 */
export async function hashedPipeline<Result = (input: unknown, settings?: Settings) => Promise<unknown>>(
  transformers: Transformers,
  task: string,
  folder: string,
  options: LogitOptions & Settings = {},
): Promise<Result> {
  if (typeof transformers?.pipeline !== 'function' || !transformers.env || typeof folder !== 'string')
    throw new OptionError("hashedPipeline takes the module '@huggingface/transformers', a task, and then a folder");
  const { top, always, exact, ...pipelineOptions } = options;
  const pipeline = await openPipeline(transformers, task, folder, pipelineOptions);
  try {
    const file = headFileOf(pipeline, folder);
    const layer = LshLayer.fromBytes(await readModelFile(transformers, folder, file, options.revision as string));
    const given = layer.checkLogitOptions({ top, always, exact });
    installHead(pipeline, layer, (inputs, asked) =>
      layer.logits(inputs, asked === Infinity ? { exact: true } : { ...given, top: given.top ?? asked }),
    );
    const dispose = pipeline.dispose.bind(pipeline);
    pipeline.dispose = () => dispose().finally(() => layer.dispose());
    return pipeline as Result;
  } catch (error) {
    await pipeline.dispose();
    throw error;
  }
}
