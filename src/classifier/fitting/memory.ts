import { stagesOf } from '../../layers/branch.js';
import { shapeOf } from '../../layers/forward/stage.js';
import type { StackSettings } from '../../network/stack.js';
import { collectAfterStage } from '../../runtime/collector.js';
import { strideOf } from '../../runtime/core-workspace.js';
import { InputError } from '../../runtime/errors.js';
import { megabytes, type Heap } from '../../runtime/heap.js';
import { memoryInUse, memoryLimit } from '../../runtime/system-memory.js';
import { leastCountingBytes } from '../links/link-counting.js';
import type { FitData } from './fit-data.js';

/** The weights and their average, and about 300 bytes a label for tables and counts. */
export function trainingBytes({ inputs, outputs, branch }: StackSettings, width: number): number {
  const shapes = branch ? stagesOf(width, branch).map(shapeOf) : [];
  return shapes.reduce(
    (sum, [rows, rowWidth]) => sum + 8 * strideOf(rowWidth) * rows + 300 * rows,
    8 * strideOf(width) * (inputs + outputs) + 300 * outputs,
  );
}

export function countingBytesFor({ shape, featureRows }: FitData): number {
  return leastCountingBytes(
    shape,
    featureRows.reduce((sum, rows) => sum + rows, 0),
  );
}

/**
 * @param countingBytes - for counting links, which has the room of the weights' average by then.
 * @throws InputError with the size needed and the option that would shrink it, unless the network fits.
 */
export function makeRoomFor(heap: Heap, stack: StackSettings, countingBytes = 0, limit = memoryLimit()): void {
  const { inputs, outputs, width } = stack;
  const layers = stack.branch ? ', with these layers,' : '';
  const purpose = `training ${inputs} features and ${outputs} labels at width ${width}${layers}`;
  const bytesAt = (each: number): number =>
    trainingBytes(stack, each) + Math.max(0, countingBytes - 4 * strideOf(each) * (inputs + outputs));
  const bytes = bytesAt(width);
  collectAfterStage(outputs);
  const used = memoryInUse();
  try {
    if (used + bytes > limit)
      throw new InputError(
        `not enough memory: ${purpose} needs ${megabytes(used + bytes)}, and there are ${megabytes(limit)}`,
      );
    heap.makeRoom(bytes, purpose);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const room = 0.75 * Math.min(limit - used, 2 ** 32);
    const narrower = [1024, 512, 256, 128, 64, 32, 16].find((each) => each < width && bytesAt(each) < room);
    const advice = narrower
      ? `With --hidden ${narrower} it needs ${megabytes(bytesAt(narrower))}`
      : 'No --hidden fits: give it fewer features or labels, or smaller --layers';
    throw new InputError(`${error.message}. ${advice}`, { cause: error });
  }
}
