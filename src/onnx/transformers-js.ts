// What is used of transformers.js. lshnet never imports it: the caller brings it.
import type { OnnxSession } from './attach-head.js';

export type Settings = Record<string, unknown>;

export interface TransformersModel {
  config: Settings;
  generation_config?: Settings | null;
  sessions: Record<string, OnnxSession & { config?: { dtype?: string } }>;
  generate(settings: Settings): Promise<unknown>;
  forward(inputs: unknown): Promise<unknown>;
}

export interface Pipeline {
  (input: unknown, settings?: Settings): Promise<unknown>;
  /** What a call of the pipeline runs. */
  _call(input: unknown, settings?: Settings): Promise<unknown>;
  task: string;
  model: TransformersModel;
  tokenizer: { mask_token?: string; mask_token_id?: number; chat_template?: unknown };
  dispose(): Promise<unknown>;
}

/** The module `@huggingface/transformers`. */
export interface Transformers {
  pipeline(task: never, folder: string, options?: never): Promise<unknown>;
  env: {
    allowLocalModels: boolean;
    allowRemoteModels: boolean;
    localModelPath: string;
    remoteHost: string;
    remotePathTemplate: string;
  };
}

export const openPipeline = (
  transformers: Transformers,
  task: string,
  folder: string,
  options: Settings,
): Promise<Pipeline> => transformers.pipeline(task as never, folder, options as never) as Promise<Pipeline>;

/** The session that ends in the head. */
export const headSessionOf = ({ sessions }: TransformersModel): string =>
  'decoder_model_merged' in sessions ? 'decoder_model_merged' : 'model';
