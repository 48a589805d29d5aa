import { wasmBytes, type KernelModule } from '../kernels/module.js';

/** For unshared memory, and for shared. */
const compiled = [0, 1].map(() => new Map<KernelModule<unknown>, WebAssembly.Module | undefined>());
let hasWarned = false;

/** Undefined where the engine lacks SIMD, or forbids compiling: edge runtimes, and pages without `wasm-unsafe-eval`. */
export function compile(source: KernelModule<unknown>, shared: boolean): WebAssembly.Module | undefined {
  const { wasm, sharingByte } = source;
  if (typeof wasm !== 'string') return wasm;
  const modules = compiled[Number(shared)];
  if (!modules.has(source)) {
    try {
      modules.set(source, new WebAssembly.Module(wasmBytes(wasm, sharingByte, shared)));
    } catch {
      modules.set(source, undefined);
    }
  }
  return modules.get(source);
}

/** Says, once, that the plain twins run although nobody asked for them. */
export function warnOfFallback(): void {
  if (hasWarned) return;
  hasWarned = true;
  console.warn('lshnet cannot compile WebAssembly here, and runs its slower JavaScript kernels');
}
