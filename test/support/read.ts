import { readRowBatches } from '../../src/data/read-rows.js';
import { jsonLineOf } from '../../src/data/writers/jsonl.js';

export async function* chunksOf(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** The rows of a file's content as `convert --to jsonl` prints them, and the warnings. */
export async function read(
  content,
  { name = 'rows', chunkSize = 1 << 16, purpose = {}, interactive = false, ...options } = {},
) {
  const warnings = [];
  const rows = [];
  const input = { name, interactive, chunks: chunksOf(Buffer.from(content), chunkSize) };
  for await (const batch of readRowBatches(
    input,
    { ...options, onWarning: (message) => warnings.push(message) },
    purpose,
  ))
    for (const row of batch.rows) rows.push(JSON.parse(jsonLineOf(row)));
  return { rows, warnings };
}
