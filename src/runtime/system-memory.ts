/** The memory of the machine, or of its container. Infinity in a browser. */
export function memoryLimit(): number {
  const { process } = globalThis;
  return Math.min(
    process?.getBuiltinModule?.('node:os')?.totalmem() ?? Infinity,
    process?.constrainedMemory?.() || Infinity,
  );
}

/** What the process holds now. 0 in a browser. */
export const memoryInUse = (): number => globalThis.process?.memoryUsage?.rss() ?? 0;
