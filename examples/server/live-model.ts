// A model that follows its file. Each version is loaded and asked in a worker of its own, so loading delays no request.
import { unwatchFile, watchFile } from 'node:fs';
import { Worker } from 'node:worker_threads';
import type { Prediction, PredictOptions, Row } from 'lshnet';

export interface Question {
  input: Row | string;
  options: PredictOptions;
}

export type Reply = { labels: Prediction[] } | { error: string; isBadRequest: boolean };

const POLL_MILLISECONDS = 250;

/** One loaded model. Its worker replies in the order of the questions. */
class Version {
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private latest: Promise<unknown> = Promise.resolve();

  private constructor(private readonly worker: Worker) {
    worker.on('message', (reply: Reply) => this.waiting.shift()!(reply));
  }

  static load(path: string): Promise<Version> {
    const worker = new Worker(new URL('model-worker.js', import.meta.url), { workerData: path, execArgv: [] });
    return new Promise((resolve, reject) => {
      worker.once('error', reject).once('message', () => resolve(new Version(worker.off('error', reject))));
    });
  }

  ask(question: Question): Promise<Reply> {
    this.worker.postMessage(question);
    return (this.latest = new Promise<Reply>((resolve) => this.waiting.push(resolve)));
  }

  /** Frees the model, once all who asked it have their reply. */
  async retire(): Promise<void> {
    await this.latest;
    await this.worker.terminate();
  }
}

export class LiveModel {
  /** Counts the models that were loaded, from 1. */
  version = 0;
  private current!: Version;
  private loading: Promise<void> = Promise.resolve();

  private constructor(
    private readonly path: string,
    private readonly log: (message: string) => void,
  ) {}

  static async open(path: string, log: (message: string) => void): Promise<LiveModel> {
    const model = new LiveModel(path, log);
    // Polling sees a file that was renamed into place, as `lshnet train` does it, on any file system.
    watchFile(path, { interval: POLL_MILLISECONDS }, () => model.reload());
    await (model.loading = model.load()).catch((error) => {
      unwatchFile(path);
      throw error;
    });
    return model;
  }

  ask(question: Question): Promise<Reply> {
    return this.current.ask(question);
  }

  async close(): Promise<void> {
    unwatchFile(this.path);
    await this.loading;
    await this.current.retire();
  }

  /** One load at a time, so that the last file wins. A file that is damaged or half copied changes nothing. */
  private reload(): void {
    this.loading = this.loading
      .then(() => this.load())
      .catch((error: Error) => this.log(`keeping version ${this.version}: ${error.message}`));
  }

  private async load(): Promise<void> {
    const next = await Version.load(this.path);
    const old: Version | undefined = this.current;
    this.current = next;
    this.log(`serving version ${++this.version} of ${this.path}`);
    await old?.retire();
  }
}
