// `inspect` for the stored files that are no classifier. They are described from their settings, and never run.
import type { LayerMetadata } from '../retrieval/pretrained/layer-file.js';
import { type ByteSource, ContainerReader } from '../runtime/container.js';
import { counted, grouped, type Line, percent } from './wording.js';

interface NetworkSettings {
  inputs: number;
  embedding: number;
  hidden: { units: number; active: number; activation: string }[];
  outputs: number;
  active: number;
  sampler: string;
  step: number;
  dropout: number;
  seed: number;
}

function networkLines({
  inputs,
  embedding,
  hidden,
  outputs,
  active,
  sampler,
  step,
  dropout,
  seed,
}: NetworkSettings): Line[] {
  const computed = (count: number, of: number): string => (count < of ? `${grouped(count)} computed a row` : 'dense');
  return [
    ['shape', [inputs, embedding, ...hidden.map(({ units }) => units), outputs].map(grouped).join(' → ')],
    ...hidden.map((layer, index): Line => [
      `hidden ${index + 1}`,
      `${layer.activation}, ${computed(layer.active, layer.units)}`,
    ]),
    ['output', `${computed(active, outputs)}${active < outputs ? `, by the sampler ${sampler}` : ''}`],
    ['training', `${counted(step, 'step')}, dropout ${dropout}, seed ${seed}`],
  ];
}

function layerLines({
  fingerprint: { neurons, width },
  bits,
  top,
  plan,
  reason,
  measured: { recall, heldOut },
}: LayerMetadata): Line[] {
  return [
    ['shape', `${counted(neurons, 'neuron')} of width ${grouped(width)}, ${bits} bits a weight`],
    [
      'search',
      plan
        ? `by ${plan.tableCount > 0 ? 'tables' : 'signatures'}: ${counted(plan.shortlist, 'neuron')} computed`
        : `dense: ${reason}`,
    ],
    [
      'recall',
      `${percent(recall)} of the exact top ${top}${heldOut > 0 ? `, on ${counted(heldOut, 'held-out sample')}` : ''}`,
    ],
  ];
}

function settingLines(settings: object): Line[] {
  return Object.entries(settings).map(([name, value]) => [
    name,
    typeof value === 'object' ? JSON.stringify(value) : String(value),
  ]);
}

/** @throws InputError if the header or any array is damaged. */
export function describeStored(source: ByteSource, kind: string): { description: object; lines: Line[] } {
  const file = new ContainerReader<object>(source, kind, Infinity);
  file.checkArrays();
  const { version, metadata } = file;
  const lines =
    kind === 'network' && version <= 2
      ? networkLines(metadata as NetworkSettings)
      : kind === 'layer' && version === 1
        ? layerLines(metadata as LayerMetadata)
        : settingLines(metadata ?? {});
  return {
    description: { ...metadata, kind, version },
    lines: [['kind', `${kind}, format version ${version}`], ...lines],
  };
}
