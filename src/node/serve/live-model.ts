// A model that follows its file. A file that is missing, damaged or half copied leaves the old model serving.
import { unwatchFile, watchFile } from 'node:fs';
import { type ModelSettings, ModelThread } from './model-thread.js';

const POLL_MILLISECONDS = 250;

export class LiveModel {
  /** Counts the models that were loaded, from 1. */
  version = 0;
  current!: ModelThread;
  /** Why the file was refused, until a later one loads. */
  reloadError?: string;
  private isLoading = false;
  private isStale = false;
  private isClosed = false;

  private constructor(
    private readonly settings: ModelSettings,
    private readonly log: (message: string) => void,
  ) {}

  /** @throws InputError if the first model cannot be loaded. */
  static async open(settings: ModelSettings, log: (message: string) => void): Promise<LiveModel> {
    const model = new LiveModel(settings, log);
    // Polling sees a file that was renamed into place, or a link that was redirected, on any file system.
    watchFile(settings.path, { interval: POLL_MILLISECONDS }, () => void model.reload());
    await model.reload().catch((error) => {
      model.close();
      throw error;
    });
    return model;
  }

  close(): void {
    this.isClosed = true;
    unwatchFile(this.settings.path);
    this.current?.retire();
  }

  /** One load at a time. A change during a load leads to one more, so the last file wins. */
  private async reload(): Promise<void> {
    this.isStale = true;
    if (this.isLoading) return;
    this.isLoading = true;
    while (this.isStale && !this.isClosed) {
      this.isStale = false;
      try {
        this.replaceBy(await ModelThread.start(this.settings, (cause) => this.restart(cause)));
      } catch (error) {
        if (this.version === 0) throw error;
        this.reloadError = (error as Error).message;
        this.log(`warning: keeping version ${this.version}: ${this.reloadError}`);
      }
    }
    this.isLoading = false;
  }

  private replaceBy(next: ModelThread): void {
    if (this.isClosed) return next.retire();
    this.current?.retire();
    this.current = next;
    this.reloadError = undefined;
    if (++this.version > 1) this.log(`serving version ${this.version} of ${this.settings.path}`);
  }

  private restart(cause: string): void {
    this.log(`warning: the model's thread failed, and is started again: ${cause}`);
    void this.reload();
  }
}
