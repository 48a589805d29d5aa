import * as tf from '@tensorflow/tfjs';
import { InputError } from '../runtime/errors.js';

/** More rows do not improve the tuning. */
const MOST_ROWS = 3000;
const BATCH = 32;

/** What each of the layers receives, rows end to end, when the model predicts an even selection of the samples. */
export function sampleInputs(
  model: tf.LayersModel,
  layers: tf.layers.Layer[],
  samples: tf.Tensor | tf.Tensor[],
): Float32Array[] {
  const tensors = [samples].flat(),
    total = tensors[0]?.shape?.[0];
  if (!total || !tensors.every((tensor) => tensor instanceof tf.Tensor)) {
    throw new InputError(
      'samples must be a tensor of inputs for the model, or an array with one for each input; ' +
        'a few hundred rows are enough',
    );
  }
  const seen = layers.map(() => ({ rows: 0, pieces: [] as Float32Array[] }));
  layers.forEach((layer, index) =>
    layer.setCallHook((inputs) => {
      const [input] = [inputs].flat();
      seen[index].pieces.push(new Float32Array(input.dataSync()));
      seen[index].rows += input.size / input.shape[input.rank - 1];
    }),
  );
  try {
    // Each batch spans all of the samples, so that stopping early leaves an even selection.
    const batches = Math.ceil(total / BATCH);
    for (let batch = 0; batch < batches && (batch === 0 || seen.some(({ rows }) => rows < MOST_ROWS)); batch++) {
      const rows = Array.from({ length: Math.ceil((total - batch) / batches) }, (_, index) => batch + index * batches);
      tf.tidy(() => {
        model.predict(tensors.map((tensor) => tf.gather(tensor, rows)));
      });
    }
  } finally {
    for (const layer of layers) layer.clearCallHook();
  }
  return seen.map(({ pieces }) => {
    const joined = new Float32Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
    pieces.reduce((start, piece) => (joined.set(piece, start), start + piece.length), 0);
    return joined;
  });
}
