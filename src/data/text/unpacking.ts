import { InputError } from '../../runtime/errors.js';
import { MAX_UNPACKING_RATIO, UNPACKING_ALLOWANCE, UNPACKING_LIMIT_TEXT } from '../limits.js';

/** How much unused credit carries over. Unpackers run ahead of their reader, so the two counts never match exactly. */
const SLACK_BYTES = 1 << 20;

/**
 * Passes on unpacked blocks, and refuses a decompression bomb. Blocks beyond the allowed ratio are held back until the
 * input catches up or ends, so that no time is spent on parsing a bomb.
 * @param packedBytes - how much input the unpacker has used so far.
 */
export async function* limitUnpacking(
  blocks: AsyncIterable<Uint8Array>,
  packedBytes: () => number,
): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  let [heldBytes, counted, credit] = [0, 0, 0];
  for await (const block of blocks) {
    held.push(block);
    heldBytes += block.length;
    const packed = packedBytes();
    credit += MAX_UNPACKING_RATIO * (packed - counted);
    counted = packed;
    if (heldBytes <= credit) {
      credit = Math.min(credit - heldBytes, SLACK_BYTES);
      heldBytes = 0;
      yield* held.splice(0);
    } else if (heldBytes > UNPACKING_ALLOWANCE)
      throw new InputError(`its gzip data unpacks past ${UNPACKING_LIMIT_TEXT}. If you trust it, unpack it first`);
  }
  yield* held;
}
