// Preloaded by `runNode`: writes the peak resident memory of the process, in bytes, as it exits.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

function peakKibibytes() {
  // On Linux, maxRSS starts from the size of the parent at the fork; VmHWM starts from nothing.
  if (!existsSync('/proc/self/status')) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

if (isMainThread) process.on('exit', () => writeFileSync(process.env.PEAK_MEMORY_FILE, String(peakKibibytes() * 1024)));
