import { accuracy, difference, megabytes, percent, times } from '../harness/format.js';
import { atLeast, atMost, type Target } from '../harness/suite.js';
import type { Run, Runs } from './runs.js';
import { SETS } from './sets.js';

const HUGE = ['wiki-names', 'github-links'];
const LARGE = ['tib-sid', 'finna', 'gowalla'];
const SMALL = ['cooking', 'bibtex', 'banking77'];
const SEVEN = [...LARGE, 'wordnet', ...SMALL];

const ndcgGain = (run: Run, other: Run): number => run.ndcg! - other.ndcg!;
const precisionGain = (run: Run, other: Run): number => run.precision![1] - other.precision![1];

/** Each target whose runs are all stored. */
export function targetsOf(runs: Runs): Target[] {
  const on = (sets: string[], entries: string[], judge: (...found: Run[]) => Target): Target[] =>
    sets.flatMap((set) => {
      const found = entries.flatMap((entry) => runs.get(set, entry) ?? []);
      if (found.length < entries.length) return [];
      const target = judge(...found);
      return { ...target, what: `${set}: ${target.what}` };
    });
  const timeAgainstPecos = (sets: string[], bound: number): Target[] =>
    on(sets, ['lshnet', 'pecos'], (ours, pecos) =>
      atMost("time, against PECOS's", ours.seconds / pecos.seconds, bound, times),
    );
  const precisionAtLeast = (set: string, bound: number): Target[] =>
    on([set], ['lshnet'], (ours) => atLeast('P@1', ours.precision![1], bound, accuracy));
  const tenfold = SETS.flatMap(({ name }) => {
    const large = runs.get(`${name}-x10`, 'lshnet');
    if (!large) return [];
    return on([name], ['lshnet'], (ours) =>
      atMost('time for ten times the rows', large.seconds / ours.seconds, 11, times),
    );
  });

  return [
    ...on(['github-links'], ['lshnet'], (ours) => atLeast('nDCG@5', ours.ndcg!, 0.29, accuracy)),
    ...precisionAtLeast('wiki-names', 0.5),
    ...on(HUGE, ['lshnet', 'release'], (ours, release) =>
      atMost("processor time, against the release's", ours.processorSeconds! / release.processorSeconds!, 0.5, times),
    ),
    ...on(HUGE, ['lshnet', 'release'], (ours, release) =>
      atMost("the file, against the release's", ours.modelBytes / release.modelBytes, 0.6, times),
    ),
    ...on(['wiki-names'], ['lshnet'], (ours) => atMost('peak memory', ours.peakBytes!, 2.5e9, megabytes)),
    ...on(['finna-x10'], ['lshnet'], (ours) => atMost('peak memory', ours.peakBytes!, 1.5e9, megabytes)),
    ...on(SEVEN, ['lshnet', 'release'], (ours, release) =>
      atLeast("nDCG@5, less the release's", ndcgGain(ours, release), -0.003, difference),
    ),
    ...timeAgainstPecos(LARGE, 1 / 3),
    ...timeAgainstPecos(['wordnet'], 2 / 3),
    ...timeAgainstPecos(SMALL, 2),
    ...on(LARGE, ['lshnet', 'first-release'], (ours, release) =>
      atLeast("nDCG@5, less the first release's", ndcgGain(ours, release), -0.005, difference),
    ),
    ...on(SMALL, ['lshnet', 'first-release'], (ours, release) =>
      atLeast("P@1, less the first release's", precisionGain(ours, release), -0.005, difference),
    ),
    ...precisionAtLeast('wordnet', 0.43),
    ...precisionAtLeast('delicious', 0.67),
    ...on(['debian'], ['lshnet', 'plt'], (ours, plt) =>
      atLeast("P@1, less PLT's", precisionGain(ours, plt), 0, difference),
    ),
    ...on(SEVEN, ['quick', 'lshnet'], (quick, normal) =>
      atMost("`quick`'s time, against `normal`'s", quick.seconds / normal.seconds, 0.5, percent),
    ),
    ...on(SEVEN, ['quick', 'lshnet'], (quick, normal) =>
      atLeast("`quick`'s nDCG@5, against `normal`'s", quick.ndcg! / normal.ndcg!, 0.95, percent),
    ),
    ...on(SEVEN, ['best', 'first-release'], (best, release) =>
      atLeast("`best`'s nDCG@5, less the first release's", ndcgGain(best, release), 0, difference),
    ),
    ...on(SEVEN, ['lshnet', 'one-thread'], (two, one) =>
      atLeast('two threads against one', one.seconds / two.seconds, 1.7, times),
    ),
    ...on(['tib-sid'], ['lshnet'], (ours) => atMost('peak memory', ours.peakBytes!, 1.1e9, megabytes)),
    ...on(['tib-sid'], ['features', 'pecos'], (ours, pecos) =>
      atLeast(
        "text into features, against scikit-learn's tf-idf",
        pecos.phaseSeconds!.features / ours.seconds,
        5,
        times,
      ),
    ),
    ...on(['tib-sid', 'finna'], ['lshnet', 'pecos'], (ours, pecos) =>
      atLeast("`predict`, against PECOS's rows a second", ours.rowsASecond! / pecos.rowsASecond!, 3, times),
    ),
    ...tenfold,
  ];
}
