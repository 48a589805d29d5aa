// What the suites on tables share: their peers, and sentence vectors.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { importBuilt } from '../../harness/built.js';
import { cachedFolder, projectPath, readJson, writeJson } from '../../harness/cache.js';
import { run } from '../../harness/process.js';
import { installPython, pythonJson } from '../../harness/python.js';

export const VECTOR_WIDTH = 384;
const PEERS = 'bench/python/table_peers.py';

export interface TextRow {
  text: string;
  labels: string[];
}

export interface EmbeddedRow extends TextRow {
  vector: Float32Array;
}

export const linesOfGzip = (path: string): string[] => gunzipSync(readFileSync(path)).toString().trimEnd().split('\n');
export const rowsOfGzip = (path: string): TextRow[] => linesOfGzip(path).map((line) => JSON.parse(line));

export function writeRows(path: string, rows: TextRow[]): string {
  writeFileSync(path, rows.map(({ text, labels }) => `${JSON.stringify({ text, labels })}\n`).join(''));
  return path;
}

/** The figures of a task of table_peers.py. They depend on no code of ours, so they are kept until the script changes. */
export async function peerFigures<Figures>(
  task: string,
  argumentsOf: () => Promise<string[]> | string[],
): Promise<Figures> {
  await installPython('scikit-learn');
  const digest = createHash('sha256')
    .update(readFileSync(projectPath(PEERS)))
    .digest('hex')
    .slice(0, 12);
  const folder = await cachedFolder(`table-peers-${task}-${digest}`, async (partial) =>
    writeJson(join(partial, 'figures.json'), await pythonJson(PEERS, [task, ...(await argumentsOf())])),
  );
  return readJson(join(folder, 'figures.json'));
}

/** The rows with MiniLM's vectors, which examples/transformers/embed.ts makes once. */
export async function embedded(name: string, rows: TextRow[]): Promise<EmbeddedRow[]> {
  const folder = await cachedFolder(`minilm-${name}`, async (partial) => {
    const example = projectPath('examples', 'transformers');
    if (!existsSync(join(example, 'node_modules')))
      await run('npm', ['install', '--ignore-scripts', '--prefix', example]);
    const files = [writeRows(join(partial, 'rows.jsonl'), rows), join(partial, 'rows.npy')];
    await run(process.execPath, ['--import', 'tsx', join(example, 'embed.ts'), ...files]);
  });
  const { data } = (await importBuilt('node')).readNpy(join(folder, 'rows.npy'));
  return rows.map((row, at) => ({ ...row, vector: data.subarray(at * VECTOR_WIDTH, (at + 1) * VECTOR_WIDTH) }));
}
