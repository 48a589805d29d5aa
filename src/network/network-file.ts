import { ContainerReader, containerBytes, sourceOfBytes, type StoredArray } from '../runtime/container.js';
import { OptionError } from '../runtime/errors.js';
import { SAMPLER_NAMES, type SamplerName } from '../layers/samplers/built-in.js';
import type { HiddenSampler } from '../layers/samplers/sampler.js';
import type { NetworkOptions, NetworkSettings } from './network-options.js';

const KIND = 'network';
/** Version 2 adds a hidden layer's `sampler` and `probes`. A network without them is written as version 1. */
const VERSION = 2;

/** What a file cannot hold, as it is code. */
export interface NetworkLoadOptions extends Pick<NetworkOptions, 'sampler' | 'threads'> {
  /** For each hidden layer that had a hash family or a rehash schedule, its `tables` again, at the layer's place. */
  tables?: readonly (NonNullable<NetworkOptions['hidden']>[number]['tables'] | undefined)[];
  /** Likewise each hidden layer's own sampler. */
  hiddenSamplers?: readonly (HiddenSampler | undefined)[];
}

interface Metadata extends Omit<NetworkSettings, 'hidden' | 'sampler'> {
  hidden: (Omit<NetworkSettings['hidden'][number], 'tables' | 'sampler'> & {
    tables?: { hashesPerTable?: number; tableCount?: number; probes?: number };
    sampler?: string;
    family?: string;
  })[];
  sampler: string;
  step: number;
}

export function networkBytes(
  settings: NetworkSettings,
  step: number,
  arrays: Record<string, StoredArray>,
): Uint8Array<ArrayBuffer> {
  const hidden = settings.hidden.map(({ tables, ...layer }) => ({
    ...layer,
    tables: tables && { hashesPerTable: tables.hashesPerTable, tableCount: tables.tableCount, probes: tables.probes },
    sampler: layer.sampler?.name,
    family: tables?.family?.name,
  }));
  return containerBytes({
    kind: KIND,
    version: hidden.some(({ sampler, tables }) => sampler ?? tables?.probes) ? VERSION : 1,
    metadata: { ...settings, hidden, sampler: settings.sampler.name, step } satisfies Metadata,
    arrays,
  });
}

export function openNetwork(
  bytes: Uint8Array | ArrayBuffer,
  { sampler: givenSampler, tables = [], hiddenSamplers = [], threads }: NetworkLoadOptions,
): { options: NetworkOptions; step: number; file: ContainerReader } {
  const file = new ContainerReader<Metadata>(sourceOfBytes(bytes), KIND, VERSION),
    { step, sampler, ...settings } = file.metadata;
  if (!givenSampler && !SAMPLER_NAMES.includes(sampler as SamplerName))
    throw new OptionError(`this network had the sampler "${sampler}": pass it as sampler`);
  const hidden = settings.hidden.map(({ family, ...layer }, index) => {
    if (family !== tables[index]?.family?.name)
      throw new OptionError(`tables[${index}].family must be ${family ?? 'absent'}, as when the network was saved`);
    const own = hiddenSamplers[index] ?? SAMPLER_NAMES.find((name) => name === layer.sampler);
    if ((typeof own === 'string' ? own : own?.name) !== layer.sampler)
      throw new OptionError(
        `hiddenSamplers[${index}] must be ${layer.sampler ?? 'absent'}, as when the network was saved`,
      );
    return { ...layer, sampler: own, tables: tables[index] ? { ...layer.tables, ...tables[index] } : layer.tables };
  });
  const ownSampler = settings.active < settings.outputs ? (sampler as SamplerName) : undefined;
  return { options: { ...settings, hidden, sampler: givenSampler ?? ownSampler, threads }, step, file };
}
