// What a run tells its caller before the first epoch.
import { strideOf } from '../../runtime/core-workspace.js';
import { megabytes } from '../../runtime/heap.js';
import { usualWeightBits } from '../model/precision.js';
import type { FileSizes } from './fit-options.js';
import { trainingBytes } from './memory.js';
import type { Run } from './run.js';

function fileSizesOf({ stack: { inputs, outputs, width }, data, options }: Run): FileSizes {
  const weights = strideOf(width) * (inputs + outputs);
  const bits = options.weightBits ?? usualWeightBits(outputs);
  // A feature has a key and a weight; a label has a name, a count, a bias and an accumulator.
  const model = (bits / 8) * weights + 12 * data.shape.features + 17 * outputs;
  return { model, checkpoint: 8 * weights + 16 * outputs };
}

export function announceRun(run: Run): void {
  const { stack, fullWidth = stack.width, options } = run;
  if (fullWidth > stack.width) {
    const [now, full] = [stack.width, fullWidth].map((width) => megabytes(trainingBytes(stack, width)));
    options.onWarning?.(
      `the width is ${stack.width} rather than ${fullWidth}, to save memory. ` +
        `--hidden ${fullWidth} overrides that: the network then trains in ${full}, not ${now}`,
    );
  }
  options.onFileSizes?.(fileSizesOf(run));
}
