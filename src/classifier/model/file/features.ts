import { checkTextSettings } from '../../../data/text-features.js';
import { FeatureEncoder, type InputSettings } from '../../features/feature-encoder.js';
import { isMix } from '../../features/mix.js';
import { INCOMPLETE, readFloats, type PartReader, type PartWriter } from './part.js';

interface PartSettings {
  input: InputSettings;
}

export const writeFeatures: PartWriter<PartSettings> = ({ encoder }, { settings, arrays }) => {
  settings.input = encoder.settings;
  arrays['features.keys'] = encoder.ids.keys;
  arrays['features.weights'] = encoder.weights;
  arrays['features.shifts'] = encoder.shifts;
};

export const readFeatures: PartReader<PartSettings> = (file) => {
  const { input } = file.metadata;
  if (!input?.text || (input.mix && !isMix(input.mix))) throw file.damaged(INCOMPLETE);
  checkTextSettings(input.text);
  const keys = file.read('features.keys', Float64Array);
  const shifts = readFloats(file, 'features.shifts', input.weighting === 'standardised' ? keys.length : 0);
  return { encoder: new FeatureEncoder(input, keys, readFloats(file, 'features.weights', keys.length), shifts) };
};
