import { join } from 'node:path';
import { accuracy, megabytes, milliseconds, seconds } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import type { Context, Plot, Suite, Table, Target } from '../harness/suite.js';
import { cachedModel, pointOf, train } from './ours.js';
import { peerRun, tune, type Task } from './peer-runs.js';
import { THREADS, type Peer, type Point, type Settings } from './peers.js';
import { filesOf, type Form } from './tasks.js';

export interface Entry {
  peer: Peer;
  /** Tried on validation rows; the peer's defaults if absent. */
  candidates?: Settings[];
  /** The peer that tries them, if not this one. */
  tunedBy?: Peer;
}

export interface Standing {
  name: string;
  settings: Settings;
  /** The last is the result. */
  points: Point[];
}

export interface Contest {
  name: string;
  title: string;
  order: number;
  needs?: string[];
  /** What the data is, with its credit. */
  about: string;
  task(context: Context): Promise<string>;
  ourForm: Form;
  entries: Entry[];
  targets(ours: Required<Point>, peers: Map<Peer, Point>): Target[];
}

const RULES = `Every tool trains on the same rows and ${THREADS} threads, and one rule scores its five best answers on all
test rows. Training time covers reading, training and saving; for lshnet, which runs with no options, it is the whole
command. A peer's time leaves out starting Python and any search for its settings, which is made on a tenth of the
training rows. "A row" is the time to answer all test rows, over their number; fastText does that on one thread.`;

function tableOf(standings: Standing[]): Table {
  const rows = standings.map(({ name, settings, points }) => {
    const { precision, seconds: time, millisecondsARow, modelBytes } = points.at(-1)!;
    const described =
      Object.entries(settings)
        .map((entry) => entry.join(' '))
        .join(', ') || 'defaults';
    const measured = precision
      ? [...Object.values(precision).map(accuracy), seconds(time), milliseconds(millisecondsARow!)]
      : ['', '', '', `${seconds(time)} an epoch, extrapolated`, ''];
    return [name, ...measured, megabytes(modelBytes), described];
  });
  return { columns: ['tool', 'P@1', 'P@3', 'P@5', 'training', 'a row', 'model', 'settings'], rows };
}

function plotOf({ name, title }: Contest, standings: Standing[]): Plot {
  return {
    name: `compare-${name}`,
    title,
    x: { label: 'training time (s)', log: true },
    y: { label: 'P@1 on the test rows' },
    series: standings
      .filter(({ points }) => points[0].precision)
      .map(({ name, points }) => ({
        name,
        points: points.map((point) => [point.seconds, point.precision![1]]),
      })),
  };
}

async function ourStanding(task: Task, form: Form): Promise<Standing> {
  const files = filesOf(task.folder, form);
  const brief = await withScratchFolder(async (folder) => {
    return pointOf(await train(files.train, join(folder, 'model'), ['--epochs', 1]), files.test);
  });
  const full = await pointOf(await cachedModel(task.name, files.train, [], true), files.test);
  return { name: 'lshnet', settings: {}, points: [brief, full] };
}

export function settingsFor(task: Task, { peer, candidates = [{}], tunedBy = peer }: Entry): Promise<Settings> {
  return tune(task, tunedBy, candidates);
}

/** The suite that sets lshnet beside its peers on one data set. */
export function contestSuite(contest: Contest): Suite & { contest: Contest } {
  const taskOf = async (context: Context): Promise<Task> => ({
    name: contest.name,
    folder: await contest.task(context),
  });
  return {
    title: contest.title,
    order: contest.order,
    needs: contest.needs,
    contest,

    async prepare(context) {
      const task = await taskOf(context);
      for (const entry of contest.entries) {
        await entry.peer.install();
        await settingsFor(task, entry);
      }
    },

    async run(context) {
      const began = new Date().toISOString();
      const task = await taskOf(context);
      const standings = [await ourStanding(task, contest.ourForm)];
      const results = new Map<Peer, Point>();
      const reused = [];
      for (const entry of contest.entries) {
        const { peer } = entry;
        context.log(peer.name);
        const settings = await settingsFor(task, entry);
        const { points, startedAt } = await peerRun(task, peer, settings, context.reuse);
        if (startedAt < began) reused.push(`${peer.name} (${startedAt.slice(0, 10)})`);
        standings.push({ name: peer.name, settings, points });
        results.set(peer, points.at(-1)!);
      }
      const earlier = reused.length > 0 ? `\nTaken from earlier runs on the same machine: ${reused.join(', ')}.` : '';
      return {
        targets: contest.targets(standings[0].points.at(-1) as Required<Point>, results),
        tables: [tableOf(standings)],
        plots: [plotOf(contest, standings)],
        method: `${contest.about}\n\n${RULES}\nIn the plot, lshnet's two points are \`--epochs 1\` and the default.${earlier}`,
      };
    },
  };
}
