import { expect, test } from 'vitest';
import { cpuQuota } from '../../src/runtime/cpu-quota.js';
import { runProgram } from '../support/program.js';

const ROOT = '/sys/fs/cgroup';
const version1 = (folder: string, quota: number) => ({
  [`${ROOT}/${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`${ROOT}/${folder}/cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['no control groups', undefined, {}, Infinity],
  ['no quota', '0::/\n', { [`${ROOT}/cpu.max`]: 'max 100000\n' }, Infinity],
  ['a container', '0::/\n', { [`${ROOT}/cpu.max`]: '150000 100000\n' }, 1.5],
  ['a stricter parent', '0::/a/b\n', { [`${ROOT}/a/cpu.max`]: '200 100\n', [`${ROOT}/a/b/cpu.max`]: '400 100\n' }, 2],
  ['version 1, no quota', '1:cpu:/\n0::/\n', version1('cpu', -1), Infinity],
  ['version 1, in a container', '4:cpuset:/x\n3:cpu,cpuacct:/docker/1f\n', version1('cpu', 50_000), 0.5],
  ['version 1, on a host', '3:cpu,cpuacct:/job\n', { ...version1('cpu', -1), ...version1('cpu/job', 300_000) }, 3],
])('the CPU quota of %s', (_, groups, files, cores) => {
  const all: Record<string, string | undefined> = { '/proc/self/cgroup': groups, ...files };
  expect(cpuQuota((path) => all[path])).toBe(cores);
});

test.each([
  [50, 1],
  [250, 2],
  [900, 8],
])('a quota of %i percent on 8 cores gives %i threads', (percent, threads) => {
  expect(
    runProgram(`
    import { coreCount } from './src/runtime/threads.js';
    const files = { '/proc/self/cgroup': '0::/', '${ROOT}/cpu.max': '${percent} 100' };
    process.getBuiltinModule('node:fs').readFileSync = (path) => files[path];
    process.getBuiltinModule('node:os').availableParallelism = () => 8;
    console.log(coreCount());`),
  ).toBe(threads);
});

test('where the permission model bars workers, one thread does the work', () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  expect(
    runProgram(
      `
    import { Classifier } from 'lshnet';
    const rows = Array.from({ length: 300 }, (_, at) => ({ text: 'word' + at % 3, labels: ['label' + at % 3] }));
    const classifier = await Classifier.fit(rows, { threads: 2, hidden: 16 });
    console.log(JSON.stringify([classifier.model.workspace.threads, classifier.predictMany(rows)[1][0].label]));`,
      { flags: [flag] },
    ),
  ).toEqual([1, 'label1']);
});
