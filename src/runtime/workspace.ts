import type { KernelModule } from '../kernels/module.js';
import type { KernelRecord } from '../kernels/record.js';
import { checkInteger } from './checks.js';
import { noteDisposal } from './collector.js';
import { compile, warnOfFallback } from './compile.js';
import { Heap, type Block } from './heap.js';
import { finalizationRegistry } from './host.js';
import type { RangeKernel } from './pool-protocol.js';
import { Pool } from './pool.js';
import { MOST_THREADS, canShareMemory, canStartThreads } from './threads.js';

export interface WorkspaceOptions {
  /** Default 1. Where memory cannot be shared, or SIMD is missing, one thread does all the work. */
  threads?: number;
  /** False runs the plain twins even where SIMD works. */
  simd?: boolean;
  /**
   * For what may exist by the thousand, such as indexes. The workspace has one thread, and runs the twins on a plain
   * buffer until it is large enough to deserve one of the scarce WASM memories.
   */
  frugal?: boolean;
}

type RangeArguments<Kernel> = Kernel extends (begin: number, end: number, scratch: number, ...args: infer Args) => void
  ? Args
  : never;

const abandonedPools = /* @__PURE__ */ finalizationRegistry<Pool>((pool) => pool.close());

/** A memory, the kernels that work on it, and the threads that run them. */
export class Workspace<Kernels extends object> {
  readonly heap: Heap;
  /** Do not keep it across an allocation: a frugal workspace changes its kernels as it grows. */
  kernels!: Kernels;
  private module?: WebAssembly.Module;
  private readonly scratch: Block<Uint8Array>;
  private readonly recordWords: Block<Uint32Array>;
  private scratchBytes = 0;
  private threadCount = 1;
  private pool?: Pool;
  private disposed = false;

  constructor(source: KernelModule<Kernels>, { threads = 1, simd = true, frugal = false }: WorkspaceOptions = {}) {
    const shared = typeof source.wasm === 'string' && canShareMemory();
    this.heap = frugal ? new Heap(false, () => this.loadKernels(source, simd)) : new Heap(shared);
    this.loadKernels(source, simd);
    if (simd && !frugal && !this.simd) warnOfFallback();
    this.scratch = this.heap.allocate(Uint8Array);
    this.recordWords = this.heap.allocate(Uint32Array);
    this.threads = threads;
  }

  get simd(): boolean {
    return this.module !== undefined;
  }

  get threads(): number {
    return this.threadCount;
  }

  set threads(count: number) {
    checkInteger('threads', count, 1, MOST_THREADS);
    const usable = this.heap.shared && this.simd && canStartThreads() ? count : 1;
    if (usable === this.threadCount) return;
    this.stopThreads();
    this.threadCount = usable;
    this.reserveScratch(0);
  }

  /** Gives each thread at least `bytes` of its own. Kernels may assume nothing of what they hold. */
  reserveScratch(bytes: number): void {
    this.scratchBytes = Math.max(this.scratchBytes, Math.ceil(bytes / 64) * 64);
    this.scratch.reserve(this.scratchBytes * this.threadCount);
  }

  /**
   * Calls `kernel(begin, end, scratch, ...args)` over 0 … count, in chunks of `grain`, on all threads.
   * A kernel's result must not depend on how the range is cut.
   */
  run<Name extends keyof Kernels & string>(
    name: Name,
    count: number,
    grain: number,
    ...args: RangeArguments<Kernels[Name]>
  ): void {
    if (this.threadCount === 1 || count <= grain) {
      (this.kernels[name] as RangeKernel)(0, count, this.scratch.pointer, ...(args as number[]));
      return;
    }
    if (!this.pool) {
      this.pool = new Pool(this.module as WebAssembly.Module, this.kernels, this.heap, this.threadCount);
      abandonedPools?.register(this, this.pool, this);
    }
    this.pool.run(name, count, grain, this.scratch.pointer, this.scratchBytes, args as number[]);
  }

  /** The address of a kernel's record of arguments, good until the next call. */
  record<Fields extends readonly string[]>(fields: Fields, values: KernelRecord<Fields>): number {
    const { view, pointer } = this.recordWords.reserve(fields.length);
    for (let at = 0; at < fields.length; at++) view[at] = values[fields[at] as Fields[number]];
    return pointer;
  }

  /** Ends the workers. The next job that needs them starts new ones. */
  stopThreads(): void {
    abandonedPools?.unregister(this);
    this.pool?.close();
    this.pool = undefined;
  }

  /** Ends the workers, and has the memory collected soon after its owner is dropped. Until then all still works. */
  dispose(): void {
    this.stopThreads();
    if (!this.disposed) noteDisposal(this.heap.u8.length);
    this.disposed = true;
  }

  private loadKernels(source: KernelModule<Kernels>, simd: boolean): void {
    const { memory, shared } = this.heap;
    this.module = simd && memory ? compile(source, shared) : undefined;
    this.kernels = this.module
      ? (new WebAssembly.Instance(this.module, { env: { memory: memory! } }).exports as Kernels)
      : source.plain(this.heap);
  }
}
