import { strideOf } from '../../../runtime/core-workspace.js';
import { Int8Matrix } from '../../../weights/int8-matrix.js';
import { Matrix } from '../../../weights/matrix.js';
import type { PlainModel } from '../model.js';
import { INCOMPLETE, isWithin, readFloats, type PartReader, type PartWriter } from './part.js';

interface PartSettings {
  hidden: number;
}

export const writeWeights: PartWriter<PartSettings, PlainModel> = (model, { settings, arrays }) => {
  settings.hidden = model.output.width;
  arrays['output.biases'] = model.output.biases.view;
  for (const layer of ['input', 'output'] as const) {
    const matrix = model[layer];
    arrays[`${layer}.weights`] = { data: matrix.weights.view, shape: [matrix.count, matrix.stride] };
    if (matrix instanceof Int8Matrix) arrays[`${layer}.scales`] = matrix.scales.view;
    if (model.accumulators) arrays[`${layer}.accumulators`] = model.accumulators[layer];
  }
};

export const readWeights: PartReader<PartSettings> = (file, { workspace, encoder, labels }) => {
  const { hidden } = file.metadata;
  if (!isWithin(hidden, 1, 2 ** 16)) throw file.damaged(INCOMPLETE);
  // Only the first features need have a vector.
  const vectors = file.describe('input.weights').length / strideOf(hidden);
  const fit =
    isWithin(vectors, 0, encoder.count) && file.describe('output.weights').length === labels.count * strideOf(hidden);
  if (labels.count === 0 || !fit) throw file.damaged('its weights do not fit its features and labels');

  const isInt8 = file.arrays.has('output.scales');
  const readMatrix = (layer: 'input' | 'output', count: number): Matrix | Int8Matrix => {
    const matrix = new (isInt8 ? Int8Matrix : Matrix)(workspace, count, hidden, layer === 'output');
    file.readInto(`${layer}.weights`, matrix.weights.view);
    if (matrix instanceof Int8Matrix) file.readInto(`${layer}.scales`, matrix.scales.view);
    if (layer === 'output') file.readInto('output.biases', matrix.biases.view);
    return matrix;
  };
  return {
    input: readMatrix('input', vectors),
    output: readMatrix('output', labels.count),
    accumulators:
      isInt8 && !file.arrays.has('output.accumulators')
        ? undefined
        : {
            input: readFloats(file, 'input.accumulators', vectors),
            output: readFloats(file, 'output.accumulators', labels.count),
          },
  };
};
