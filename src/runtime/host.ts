// What the runtime around us offers. Edge runtimes imitate parts of Node, with stubs that may throw.

/** Node's `process`, where it is the real one or as good: not workerd's imitation, nor that of Next.js. */
export function nodeProcess(): NodeJS.Process | undefined {
  const isEdge = 'EdgeRuntime' in globalThis || globalThis.navigator?.userAgent === 'Cloudflare-Workers';
  return !isEdge && globalThis.process?.versions?.node ? globalThis.process : undefined;
}

/** Undefined where the runtime has none, as in workerd at older compatibility dates. */
export function finalizationRegistry<Held>(onCollected: (held: Held) => void): FinalizationRegistry<Held> | undefined {
  return typeof FinalizationRegistry === 'function' ? new FinalizationRegistry(onCollected) : undefined;
}
