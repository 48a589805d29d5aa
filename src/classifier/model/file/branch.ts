import { stagesOf, type BranchLayer } from '../../../layers/branch.js';
import { shapeOf } from '../../../layers/forward/stage.js';
import { strideOf } from '../../../runtime/core-workspace.js';
import { PACKED_BITS } from '../../../weights/packed-matrix.js';
import { type StageArrays, type StoredBranch, MOST_UNITS, MOST_LAYERS } from '../stored-branch.js';
import { INCOMPLETE, isWithin, readFloats, type PartReader, type PartWriter } from './part.js';

const isLayer = (layer: BranchLayer): boolean =>
  isWithin(layer?.units, 1, MOST_UNITS) &&
  (layer.active === undefined || (typeof layer.active === 'number' && layer.active > 0 && layer.active < 1));

interface PartSettings {
  branch: Omit<StoredBranch, 'stages'>;
}

/** The hidden layers, if there are any. */
export const writeBranch: PartWriter<PartSettings> = ({ branch }, { settings, arrays }) => {
  if (!branch) return;
  const { width, layers, seed, bits, stages } = branch;
  settings.branch = { width, layers, seed, bits };
  stages.forEach((stage, index) => {
    for (const name of Object.keys(stage).sort()) arrays[`layers.${index}.${name}`] = stage[name];
  });
};

export const readBranch: PartReader<PartSettings> = (file, { output }) => {
  const { branch } = file.metadata;
  if (branch === undefined) return {};
  const { width, layers, seed, bits } = branch ?? {};
  const hasLayers = Array.isArray(layers) && isWithin(layers.length, 1, MOST_LAYERS) && layers.every(isLayer);
  const fits = isWithin(width, 1, 2 ** 16) && strideOf(width) === output.stride;
  if (!hasLayers || !fits || !isWithin(seed, 0, 2 ** 32 - 1) || (bits !== undefined && !PACKED_BITS.includes(bits)))
    throw file.damaged(INCOMPLETE);

  const stages = stagesOf(width, layers).map((stage, index): StageArrays => {
    const nameOf = (array: string): string => `layers.${index}.${array}`;
    const [rows, rowWidth] = shapeOf(stage),
      stride = strideOf(rowWidth);
    const weights = bits ? file.read(nameOf('weights'), Uint8Array) : file.read(nameOf('weights'), Float32Array);
    if (8 * weights.byteLength !== rows * stride * (bits ?? 32))
      throw file.damaged('its layers do not fit their weights');
    const lengths = {
      biases: stage.kind === 'gathering' ? 0 : rows,
      [bits ? 'scales' : 'accumulators']: rows,
      ...(stage.kind === 'compact' && { frame: 4 * stride }),
    };
    return {
      weights,
      ...Object.fromEntries(
        Object.entries(lengths).map(([array, length]) => [array, readFloats(file, nameOf(array), length)]),
      ),
    };
  });
  return { branch: { width, layers, seed, bits, stages } };
};
