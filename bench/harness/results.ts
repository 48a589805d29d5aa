import { mkdirSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { projectPath, readJson, writeJson } from './cache.js';
import type { Stamp } from './stamp.js';
import type { Report, Suite } from './suite.js';

export interface Result extends Report {
  suite: string;
  title: string;
  order: number;
  date: string;
  stamps: Stamp[];
  processor: string;
  versions: Record<string, string>;
}

const FOLDER = projectPath('bench', 'results');

export const orderOf = (suite: Suite): number => suite.order ?? 100;

export function describeProcessor(): string {
  return `${cpus()[0].model.trim()}, ${availableParallelism()} cores`;
}

export function storeResult(
  name: string,
  suite: Suite,
  report: Report & Pick<Result, 'stamps'>,
  versions: Record<string, string>,
): void {
  const result: Result = {
    suite: name,
    title: suite.title,
    order: orderOf(suite),
    date: new Date().toISOString().slice(0, 10),
    processor: describeProcessor(),
    versions: { Node: process.versions.node, ...versions },
    ...report,
  };
  mkdirSync(FOLDER, { recursive: true });
  writeJson(join(FOLDER, `${name}.json`), result);
}

export function storedResults(): Result[] {
  return readdirSync(FOLDER)
    .filter((file) => file.endsWith('.json'))
    .map((file) => readJson<Result>(join(FOLDER, file)))
    .sort((a, b) => a.order - b.order || a.suite.localeCompare(b.suite));
}
