// Preloaded by `runNode`: writes the peak resident memory and the processor time of the process as it exits.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

function peakKibibytes() {
  // On Linux, maxRSS starts from the size of the parent at the fork; VmHWM starts from nothing.
  if (!existsSync('/proc/self/status')) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

function writeUsage() {
  const { user, system } = process.cpuUsage();
  const usage = { peakBytes: peakKibibytes() * 1024, processorSeconds: (user + system) / 1e6 };
  writeFileSync(process.env.USAGE_FILE, JSON.stringify(usage));
}

if (isMainThread) process.on('exit', writeUsage);
