import { createHash } from 'node:crypto';
import { tally, wordsOf, writeTask, type Document } from '../../examples/wordnet/write-task.js';
import { cachedFolder } from '../harness/cache.js';
import { run } from '../harness/process.js';

const MIN_ROWS_A_LABEL = 5;

function parsePackage(stanza: string): Document {
  const unfolded = stanza.replaceAll('\n ', ' ');
  const field = (name: string): string => new RegExp(`^${name}: (.*)`, 'm').exec(unfolded)?.[1] ?? '';
  const names = (list: string): string[] => list.split(',').flatMap((item) => /[\w.+:-]+/.exec(item) ?? []);
  // Packages built from one source read alike, so they stay on one side of the split.
  const source = field('Source').split(' ')[0] || field('Package');
  return {
    words: wordsOf(`${field('Package')} ${field('Description')}`),
    labels: [...new Set([...names(field('Tag')), ...names(field('Depends')), ...names(field('Recommends'))])],
    split: createHash('sha256').update(source).digest().readUInt32LE() % 5 === 0 ? 'test' : 'train',
  };
}

/** A tagging task from this machine's APT index: from a package's name and description, its tags and dependencies. */
export function debianTask(): Promise<string> {
  return cachedFolder('tasks/debian', async (folder) => {
    const { stdout } = await run('apt-cache', ['dumpavail']);
    const packages = stdout.trim().split('\n\n').map(parsePackage);
    if (packages.length < 10_000) throw new Error('The APT index is nearly empty: run `apt-get update`');
    const counts = tally(packages.flatMap(({ labels }) => labels));
    for (const each of packages) each.labels = each.labels.filter((label) => counts.get(label)! >= MIN_ROWS_A_LABEL);
    writeTask(
      folder,
      packages.filter(({ labels }) => labels.length > 0),
      'counts',
    );
  });
}
