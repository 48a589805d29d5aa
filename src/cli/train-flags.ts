import type { ReadOptions } from '../data/read-options.js';
import type { TextSettings } from '../data/text-features.js';
import type { SamplerName } from '../layers/samplers/built-in.js';
import type { Effort } from '../classifier/features/effort.js';

export interface TrainFlags extends ReadOptions {
  readonly out: string;
  readonly valid?: string;
  readonly from?: string;
  readonly effort?: Effort;
  readonly labelNames?: string;
  readonly learnUnlabelled?: boolean;
  readonly removeLabels?: string;
  readonly memory?: boolean;
  readonly epochs?: number;
  readonly hidden?: number;
  readonly layers?: string;
  readonly active?: number;
  readonly sampler?: SamplerName;
  readonly dense?: boolean;
  readonly dropout?: number;
  readonly links: boolean;
  readonly recall?: number;
  readonly weightBits?: 8 | 32;
  readonly wordNgrams?: number;
  readonly charNgrams?: TextSettings['charNgrams'] | 'none';
  readonly seed?: number;
  readonly threads?: number;
  readonly checkpoint?: string | false;
  readonly checkpointEvery?: number;
  readonly resume?: boolean;
  readonly trace?: string;
  readonly json?: boolean;
}
