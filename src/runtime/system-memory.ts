import { nodeProcess } from './host.js';

/** The memory of the machine, or of its container. Infinity in a browser. */
export function memoryLimit(): number {
  const process = nodeProcess();
  return Math.min(
    process?.getBuiltinModule?.('node:os')?.totalmem() ?? Infinity,
    process?.constrainedMemory?.() || Infinity,
  );
}

/** What the process holds now. 0 in a browser. */
export const memoryInUse = (): number => nodeProcess()?.memoryUsage?.rss() ?? 0;
