import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { train } from '../compare/ours.js';
import { importBuilt } from '../harness/built.js';
import { accuracy } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { above, atLeast, atMost, type Suite } from '../harness/suite.js';
import { linesOfGzip, peerFigures } from './tables/shared.js';

const HELD = 5;
const TOP = 10;
const times = (ratio: number): string => `${ratio.toFixed(1)}×`;

/** Each user's events, oldest first, as `user,item,time`. */
function readUsers(path: string): string[][][] {
  const users = new Map<string, string[][]>();
  const events = linesOfGzip(path)
    .slice(1)
    .map((line) => line.split(','));
  for (const event of events.sort((a, b) => +a[2] - +b[2]))
    (users.get(event[0]) ?? users.set(event[0], []).get(event[0])!).push(event);
  return [...users.values()].filter(({ length }) => length > 2 * HELD);
}

export default {
  title: 'Recommending from a table of events',
  order: 16,
  needs: ['movielens'],

  run: ({ data }) =>
    withScratchFolder(async (folder) => {
      const path = join(data, 'movielens', 'events.csv.gz');
      function trainOn(name: string, events: string[][]): ReturnType<typeof train> {
        writeFileSync(join(folder, `${name}.csv`), `user,item,time\n${events.join('\n')}\n`);
        return train(join(folder, `${name}.csv`), join(folder, name), ['--events', 'user,item,time'], 1);
      }
      const users = readUsers(path);
      const earlier = users.map((events) => events.slice(0, -HELD));
      const whole = await trainOn('whole', earlier.flat());
      const tenth = await trainOn('tenth', earlier.flat().slice(0, earlier.flat().length / 10));
      const rows = users.flatMap((events) => {
        const items = events.map(([, item]) => item);
        return items.slice(-HELD).map((item, at) => ({ labels: [item], history: items.slice(0, at - HELD) }));
      });
      const model = (await importBuilt('index')).Classifier.fromBytes(readFileSync(whole.model), { threads: 1 });
      const hits = model.evaluate(rows, { k: [TOP] }).recall[TOP];
      const peers = await peerFigures<Record<string, number>>('events', () => [path, String(HELD)]);
      return {
        method: `MovieLens: each user's last ${HELD} events are the test, each told from all the events before it, and the
others are learnt with only \`--events\`. The peers add up the rows of their item matrix for the last 15 items, weighted
by recency. Their settings and that weighting are chosen on the ${HELD} events before the test. Time is processor time.`,
        targets: [
          atLeast(`hits in ${TOP}`, hits, 0.18, accuracy),
          ...Object.entries(peers).map(([name, theirs]) => above(`hits, against ${name}`, hits, theirs, accuracy)),
          atMost('time for ten times the events', whole.processorSeconds / tenth.processorSeconds, 11, times),
        ],
        tables: [
          {
            columns: ['', `hits in ${TOP}`],
            rows: Object.entries({ lshnet: hits, ...peers }).map(([name, value]) => [name, accuracy(value)]),
          },
        ],
      };
    }),
} satisfies Suite;
