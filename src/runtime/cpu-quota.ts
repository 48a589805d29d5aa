// A container's share of the processors, from Linux's control groups. Node 20 counts the host's cores instead.
import { nodeProcess } from './host.js';

/** A file's text, or undefined if it cannot be read. */
type ReadText = (path: string) => string | undefined;

function readText(path: string): string | undefined {
  try {
    return nodeProcess()?.getBuiltinModule?.('node:fs').readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** A group's own folder and those above it: any may set a quota, and a container sees only the top one. */
function foldersOf(root: string, group: string): string[] {
  const names = group.split('/').filter(Boolean);
  return Array.from({ length: names.length + 1 }, (_, depth) => [root, ...names.slice(0, depth)].join('/'));
}

/** Microseconds of work over those of a period. No quota reads as "max" or −1. */
function coresOf(quota?: string, period?: string): number {
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** The cores' worth of time that this process may use, such as 1.5; Infinity without a quota. */
export function cpuQuota(read: ReadText = readText): number {
  const quotas = (read('/proc/self/cgroup') ?? '').split('\n').flatMap((line) => {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (controllers === '') {
      return foldersOf('/sys/fs/cgroup', group).map((folder) =>
        coresOf(...(read(`${folder}/cpu.max`)?.split(' ') ?? [])),
      );
    }
    if (!controllers?.split(',').includes('cpu')) return [];
    return foldersOf('/sys/fs/cgroup/cpu', group).map((folder) =>
      coresOf(read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)),
    );
  });
  return Math.min(...quotas);
}
