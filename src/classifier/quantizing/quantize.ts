import { joinBytes, sourceOfBytes } from '../../runtime/byte-source.js';
import { checkOptionNames } from '../../runtime/checks.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { PACKED_BITS } from '../../weights/packed-matrix.js';
import type { RowSource } from '../../weights/row-source.js';
import { datasetOf, numberLabels, sourceOfDataset, type Data } from '../features/dataset-source.js';
import { fileBytesOf, modelChunks, readModel } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { floatModel, quantizeModel } from '../model/precision.js';
import { packModel } from './pack-model.js';
import { parseSize } from './size.js';

export interface QuantizeOptions {
  /** The most bytes that the file may take: a number, or a text such as `20MB`. A model that fits is only copied. */
  size?: number | string;
  /** The bits of every weight. Without `size`, all features and links stay. */
  bits?: 8 | 4 | 2 | 1;
  /** Labelled rows that the model was not trained on, to compare the choices on. */
  valid?: Data;
  /** `valid`, under the name that `fit` has for it. */
  validation?: Data;
}

function sourceOf({ encoder, labels }: Model, data: Data): RowSource {
  const dataset = datasetOf(data, encoder);
  const labelIds = numberLabels(labels.all(), dataset);
  if (!labelIds.some((id) => id < labels.count))
    throw new InputError('no validation row has a label that the model knows');
  return sourceOfDataset(dataset, encoder, labelIds);
}

export function quantize(model: Model, options: QuantizeOptions): Model {
  if (typeof options !== 'object' || options === null)
    throw new OptionError(`quantize takes options such as { size: '20MB' }, got ${options}`);
  checkOptionNames('quantize', options, ['size', 'bits', 'valid', 'validation']);
  const { bits, valid = options.validation } = options;
  const size = options.size === undefined ? undefined : parseSize(options.size);
  if (bits !== undefined && !PACKED_BITS.includes(bits))
    throw new OptionError(`bits must be 8, 4, 2 or 1, got ${JSON.stringify(bits)}`);
  if (size !== undefined && bits === undefined && fileBytesOf(model) <= size) {
    return readModel(sourceOfBytes(joinBytes(modelChunks(model))), {
      threads: model.workspace.threads,
      simd: model.workspace.simd,
    });
  }
  const float = floatModel(model, 'quantised again');
  if (size === undefined && bits === undefined) return quantizeModel(float);
  return packModel(float, size, bits, valid && sourceOf(model, valid));
}
