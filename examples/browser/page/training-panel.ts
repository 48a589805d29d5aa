import type { FitProgress, FitReport } from 'lshnet';
import type { ReadOptions } from 'lshnet/data';
import { Curve } from './curve.js';
import { byId, grouped, rounded, showPredictions, showStatus, startWorker, textElement } from './elements.js';
import { chosenOptions, layoutOptions, OPTION_NAMES, resetReading, showReading } from './reading-form.js';
import type { TrainingMessage, TrainingRequest } from './training-worker.js';

function describeProgress({ phase, epoch, epochs, loss, rowsPerSecond }: FitProgress): string {
  if (phase === 'tune') return 'Tuning on the held-out rows…';
  const stage = phase === 'refit' ? `Training again on all rows, epoch ${epoch} of ${epochs}` : `Epoch ${epoch}`;
  return `${stage}: loss ${loss.toFixed(2)}, ${grouped(rowsPerSecond)} rows a second`;
}

function describeReport(name: string, { rows, skippedRows, labels, seconds, activeNeurons }: FitReport): string {
  const skipped = skippedRows > 0 ? ` Rows skipped for want of a label or a feature: ${grouped(skippedRows)}.` : '';
  return `Trained on ${name} in ${rounded(seconds)} s: ${grouped(rows)} rows, ${grouped(labels)} labels, ${grouped(activeNeurons)} computed a row.${skipped}`;
}

/** One file's training, and the model that comes of it. It has a worker of its own, so ending it frees all its memory. */
class Session {
  private readonly worker: Worker;
  private curve?: Curve;

  /** @param trains - false only lists the file's columns. */
  constructor(
    readonly file: File,
    private readonly options: ReadOptions = {},
    private readonly trains = true,
  ) {
    showStatus(byId('training-status'), `Reading ${file.name}…`);
    byId('stop').hidden = false;
    this.worker = startWorker<TrainingMessage>('training-worker.js', (message) => this.receive(message));
    this.worker.postMessage({
      file,
      options: { ...options, optionNames: OPTION_NAMES },
      trains,
    } satisfies TrainingRequest);
  }

  ask(text: string): void {
    this.worker.postMessage(text);
  }

  stop(status: string, isError = false): void {
    this.worker.onmessage = null;
    this.worker.terminate();
    byId('stop').hidden = true;
    showStatus(byId('training-status'), status, isError);
  }

  clear(): void {
    this.stop('');
    this.curve?.remove();
    URL.revokeObjectURL(byId<HTMLAnchorElement>('save').href);
    byId<HTMLInputElement>('question').value = '';
    for (const id of ['save', 'trial']) byId(id).hidden = true;
    for (const id of ['warnings', 'labels']) byId(id).replaceChildren();
  }

  private receive(message: TrainingMessage): void {
    if (message.kind === 'described') {
      showReading(message.description, this.options);
      if (!this.trains) this.stop('Choose the columns, then train.');
    } else if (message.kind === 'progress') {
      if (message.progress.phase === 'train') (this.curve ??= new Curve(byId('curve'))).add(message.progress);
      showStatus(byId('training-status'), describeProgress(message.progress));
    } else if (message.kind === 'trained') {
      showStatus(byId('training-status'), describeReport(this.file.name, message.report));
      Object.assign(byId('save'), {
        hidden: false,
        href: URL.createObjectURL(message.model),
        download: `${this.file.name}.model`,
      });
      byId('stop').hidden = true;
      byId('trial').hidden = !message.takesText;
    } else if (message.kind === 'answer') showPredictions(byId('labels'), message.labels);
    else if (message.kind === 'warning') byId('warnings').append(textElement('li', message.message));
    else {
      this.stop(message.message, true);
      byId<HTMLDetailsElement>('reading').open = true;
    }
  }
}

export function startTraining(): void {
  const chooser = byId<HTMLInputElement>('file'),
    question = byId<HTMLInputElement>('question'),
    drop = byId('drop');
  let session: Session | undefined;
  const open = (files: FileList | null | undefined): void => {
    if (!files?.length) return;
    session?.clear();
    resetReading();
    if (files.length > 1) showStatus(byId('training-status'), `Drop one file, not ${files.length}.`, true);
    session = files.length > 1 ? undefined : new Session(files[0]);
  };

  const again = (options: ReadOptions, trains: boolean): void => {
    session?.clear();
    session &&= new Session(session.file, options, trains);
  };

  byId('reading-form').addEventListener('submit', (event) => {
    event.preventDefault();
    again(chosenOptions(), true);
  });
  byId('reading-form').addEventListener('change', ({ target }) => {
    if ((target as HTMLElement).matches('.layout')) again(layoutOptions(), false);
  });
  chooser.addEventListener('change', () => {
    open(chooser.files);
    // Otherwise choosing the same file again would be no change.
    chooser.value = '';
  });
  // The whole page takes a file, since the browser would leave the page to show one that missed the box.
  for (const type of ['dragover', 'dragleave', 'drop'] as const) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      drop.classList.toggle('ready', type === 'dragover');
      if (type === 'drop') open(event.dataTransfer.files);
    });
  }
  byId('stop').addEventListener('click', () => session?.stop('Stopped.'));
  question.addEventListener('input', () => session?.ask(question.value));
}
