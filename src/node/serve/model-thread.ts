// One version of a model, on a thread of its own: loading it delays no request, and ending the thread frees it at once.
// This module is also the thread's program.
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { InputError } from '../../runtime/errors.js';
import { loadClassifier } from '../classifier-file.js';
import { Batcher, refusal, type Reply } from './batcher.js';

export interface ModelSettings {
  readonly path: string;
  readonly threads: number;
}

export interface ModelFacts {
  readonly labels: number;
  readonly kernels: string;
}

/** V8 would otherwise let a busy thread's young generation grow by tens of megabytes. */
const YOUNG_GENERATION_MB = 8;

export class ModelThread {
  /** False once the thread has ended. */
  isAlive = true;
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private unsent: [id: number, body: string][] = [];
  private nextId = 0;
  private isRetiring = false;

  private constructor(
    private readonly worker: Worker,
    readonly facts: ModelFacts,
    onFailure: (cause: string) => void,
  ) {
    let cause = 'it ended';
    worker.on('message', (replies: [number, Reply][]) => {
      for (const [id, reply] of replies) this.reply(id, reply);
      this.endIfRetired();
    });
    worker.on('error', (error) => (cause = error.message));
    worker.on('exit', () => {
      this.isAlive = false;
      for (const id of this.waiting.keys()) this.reply(id, refusal(500, `the model's thread failed: ${cause}`));
      if (!this.isRetiring) onFailure(cause);
    });
  }

  /** @throws InputError if the file cannot be loaded. */
  static start(settings: ModelSettings, onFailure: (cause: string) => void): Promise<ModelThread> {
    const worker = new Worker(new URL(import.meta.url), {
      workerData: { servedModel: settings },
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    return new Promise((resolve, reject) => {
      worker.once('error', (error) => reject(new InputError(error.message)));
      worker.once('message', (facts: ModelFacts) => resolve(new ModelThread(worker, facts, onFailure)));
    });
  }

  /** The bodies of one turn of the event loop go to the thread together. */
  ask(body: string): Promise<Reply> {
    if (!this.isAlive) return Promise.resolve(refusal(503, "the model's thread has failed"));
    const id = this.nextId++;
    if (this.unsent.push([id, body]) === 1) setImmediate(() => this.worker.postMessage(this.unsent.splice(0)));
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  /** Ends the thread, once every request that it has is answered. */
  retire(): void {
    this.isRetiring = true;
    this.endIfRetired();
  }

  private reply(id: number, reply: Reply): void {
    this.waiting.get(id)!(reply);
    this.waiting.delete(id);
  }

  private endIfRetired(): void {
    if (this.isRetiring && this.waiting.size === 0) void this.worker.terminate();
  }
}

function runThread({ path, threads }: ModelSettings): void {
  const port = parentPort!;
  const classifier = loadClassifier(path, { threads });
  // These build the tables, which the first requests would otherwise wait for.
  const { labels, input } = classifier.describe();
  if (input === 'text') classifier.predict('');
  const batcher = new Batcher(classifier, (replies) => port.postMessage(replies));
  port.on('message', (requests: [number, string][]) => requests.forEach(([id, body]) => batcher.add(id, body)));
  port.postMessage({ labels, kernels: classifier.kernels } satisfies ModelFacts);
}

if (workerData?.servedModel) runThread(workerData.servedModel);
