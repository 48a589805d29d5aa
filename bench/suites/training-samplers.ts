import { measureLshnet, type Data } from '../compare/entries.js';
import { matchTime, TIME_TOLERANCE, type Trial } from '../compare/equal-time.js';
import { Runs, type Measured, type Run } from '../compare/runs.js';
import { checkEntries, chosenSets, dataOf } from '../compare/selection.js';
import { SETS } from '../compare/sets.js';
import { difference, percent, seconds } from '../harness/format.js';
import { atLeast, type Suite, type Target } from '../harness/suite.js';
import { mean } from '../harness/timing.js';

const USUAL_SETS = ['wordnet', 'tib-sid'];
const SAMPLERS = ['lsh', 'frequency', 'uniform'];
const SEEDS = [1, 2, 3];

const entryOf = (sampler: string, seed: number): string => `${sampler}, seed ${seed}`;
const meanSeconds = (runs: Run[]): number => mean(runs.map((run) => run.seconds));
const meanNdcg = (runs: Run[]): number => mean(runs.map((run) => run.ndcg!));

function storedRuns(runs: Runs, set: string, sampler: string): Run[] | undefined {
  const found = SEEDS.flatMap((seed) => runs.get(set, entryOf(sampler, seed)) ?? []);
  return found.length === SEEDS.length ? found : undefined;
}

async function measureSampler(runs: Runs, data: Data, sampler: string): Promise<void> {
  const attempt = async (seed: number, active?: number): Promise<Trial & { measured: Measured; asked?: number }> => {
    const flags = ['--sampler', sampler, '--seed', seed, ...(active ? ['--active', active] : [])];
    const measured = await measureLshnet(data, { flags });
    const reached = Math.round(Number(measured.settings!.activeNeurons));
    return { measured, asked: active, active: active ?? reached, seconds: measured.seconds };
  };
  const hashed = storedRuns(runs, data.name, 'lsh');
  if (sampler !== 'lsh' && !hashed) throw new Error(`Measure lsh on ${data.name} first: it sets the time`);
  let first = await attempt(SEEDS[0]);
  if (sampler !== 'lsh') {
    const labels = Number(first.measured.settings!.labels);
    first = await matchTime(meanSeconds(hashed!), first, labels - 1, (active) => attempt(SEEDS[0], active));
  }
  for (const seed of SEEDS) {
    const { measured } = seed === SEEDS[0] ? first : await attempt(seed, first.asked);
    runs.put(data.name, entryOf(sampler, seed), measured);
  }
}

/** A lead counts only if no other sampler had less time. */
function targetOn(runs: Runs, set: string): Target[] {
  const [hashed, ...rest] = SAMPLERS.map((sampler) => storedRuns(runs, set, sampler));
  const others = rest.filter((found) => found !== undefined);
  if (!hashed || others.length === 0) return [];
  const lead = meanNdcg(hashed) - Math.max(...others.map(meanNdcg));
  const leastTime = Math.min(...others.map(meanSeconds)) / meanSeconds(hashed);
  return [
    atLeast(`${set}: nDCG@5 of \`lsh\`, less the best other's`, lead, 0.01, difference),
    atLeast(`${set}: the least time that another had, against \`lsh\`'s`, leastTime, 1 - TIME_TOLERANCE, percent),
  ];
}

function rowsOn(runs: Runs, set: string): (string | number)[][] {
  return SAMPLERS.flatMap((sampler) => {
    const found = storedRuns(runs, set, sampler);
    if (!found) return [];
    const scores = found.map((run) => run.ndcg!);
    const range = `${Math.min(...scores).toFixed(3)}–${Math.max(...scores).toFixed(3)}`;
    const active = mean(found.map((run) => Number(run.settings!.activeNeurons)));
    return [[set, `\`${sampler}\``, active, seconds(meanSeconds(found)), `${meanNdcg(found).toFixed(3)} (${range})`]];
  });
}

export default {
  title: 'Hashing against sampling, at equal time',
  order: 22,

  async prepare(context) {
    checkEntries(context, SAMPLERS);
    for (const set of chosenSets(context, USUAL_SETS)) await dataOf(set, context);
  },

  async run(context) {
    const runs = new Runs(context.dry);
    for (const set of chosenSets(context, USUAL_SETS)) {
      for (const sampler of SAMPLERS.filter((name) => context.entries?.includes(name) ?? true)) {
        context.log(`${sampler} on ${set.name}`);
        await measureSampler(runs, await dataOf(set, context), sampler);
      }
    }
    const columns = ['data', 'sampler', 'active neurons', 'training', 'nDCG@5 (range)'];
    return {
      targets: SETS.flatMap(({ name }) => targetOn(runs, name)),
      tables: [{ columns, rows: SETS.flatMap(({ name }) => rowsOn(runs, name)) }],
      stamps: runs.stamps(),
      method: `The whole \`train\` command on two threads, links included: the mean of ${SEEDS.length} seeds, scored on all test
rows. \`lsh\` has the default options. Each other sampler also stops by itself, and gets the \`--active\` that brings its
time closest to that of \`lsh\`, in a few trials with the first seed. \`exact\` computes every neuron, so it cannot keep
to that time.`,
    };
  },
} satisfies Suite;
