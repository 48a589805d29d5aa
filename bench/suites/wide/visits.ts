// Gowalla's rows, with some users held out.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { linesOf } from '../../compare/rows.js';
import { cachedFolder } from '../../harness/cache.js';

export interface Visits {
  features: Record<string, number>;
  labels: string[];
}

export type VisitFiles = Record<'training' | 'validation' | 'test', string>;

const USERS_A_HELD_OUT = 40;

export const readVisits = (path: string): Visits[] => linesOf(path).map((line) => JSON.parse(line));

/** A user's rows split the same places in five ways, so one of them would give away the others' labels. */
export async function visitFiles(data: string): Promise<VisitFiles> {
  const folder = await cachedFolder('gowalla-by-user', (partial) => {
    const users = new Map<string, number>(),
      lines = { training: '', validation: '' };
    for (const row of readVisits(join(data, 'gowalla', 'train.jsonl.gz'))) {
      const places = [...Object.keys(row.features), ...row.labels].sort().join();
      if (!users.has(places)) users.set(places, users.size);
      lines[users.get(places)! % USERS_A_HELD_OUT === 0 ? 'validation' : 'training'] += `${JSON.stringify(row)}\n`;
    }
    for (const [name, text] of Object.entries(lines)) writeFileSync(join(partial, `${name}.jsonl`), text);
  });
  return {
    training: join(folder, 'training.jsonl'),
    validation: join(folder, 'validation.jsonl'),
    test: join(data, 'gowalla', 'test.jsonl.gz'),
  };
}
