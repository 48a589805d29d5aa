import { ContainerReader, containerBytes, sourceOfBytes, type StoredArray } from '../runtime/container.js';
import { OptionError } from '../runtime/errors.js';
import { SAMPLER_NAMES, type SamplerName } from '../layers/samplers/built-in.js';
import type { NetworkOptions, NetworkSettings } from './network-options.js';

const KIND = 'network';
const VERSION = 1;

/** What a file cannot hold, as it is code. */
export interface NetworkLoadOptions extends Pick<NetworkOptions, 'sampler' | 'threads'> {
  /** For each hidden layer that had a hash family or a rehash schedule, its `tables` again, at the layer's place. */
  tables?: readonly (NonNullable<NetworkOptions['hidden']>[number]['tables'] | undefined)[];
}

interface Metadata extends Omit<NetworkSettings, 'hidden' | 'sampler'> {
  hidden: (Omit<NetworkSettings['hidden'][number], 'tables'> & {
    tables?: { hashesPerTable?: number; tableCount?: number };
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
    tables: tables && { hashesPerTable: tables.hashesPerTable, tableCount: tables.tableCount },
    family: tables?.family?.name,
  }));
  return containerBytes({
    kind: KIND,
    version: VERSION,
    metadata: { ...settings, hidden, sampler: settings.sampler.name, step } satisfies Metadata,
    arrays,
  });
}

export function openNetwork(
  bytes: Uint8Array | ArrayBuffer,
  { sampler: givenSampler, tables = [], threads }: NetworkLoadOptions,
): { options: NetworkOptions; step: number; file: ContainerReader } {
  const file = new ContainerReader<Metadata>(sourceOfBytes(bytes), KIND, VERSION),
    { step, sampler, ...settings } = file.metadata;
  if (!givenSampler && !SAMPLER_NAMES.includes(sampler as SamplerName))
    throw new OptionError(`this network had the sampler "${sampler}": pass it as sampler`);
  const hidden = settings.hidden.map(({ family, ...layer }, index) => {
    if (family !== tables[index]?.family?.name)
      throw new OptionError(`tables[${index}].family must be ${family ?? 'absent'}, as when the network was saved`);
    return { ...layer, tables: tables[index] ? { ...layer.tables, ...tables[index] } : layer.tables };
  });
  const ownSampler = settings.active < settings.outputs ? (sampler as SamplerName) : undefined;
  return { options: { ...settings, hidden, sampler: givenSampler ?? ownSampler, threads }, step, file };
}
