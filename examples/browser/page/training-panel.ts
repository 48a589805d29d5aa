import type { FitProgress, FitReport } from 'lshnet';
import type { FileDescription } from 'lshnet/data';
import { ColumnChoosers } from './column-choosers.js';
import { Curve } from './curve.js';
import { byId, grouped, rounded, showStatus, startWorker, stopWorker, textElement } from './elements.js';
import { ModelPanel } from './model-panel.js';
import { fieldOptions, OPTION_NAMES, resetFields, showFields } from './reading-form.js';
import type { TrainingMessage, TrainingRequest } from './training-worker.js';

const say = (text: string, isError = false): void => showStatus(byId('training-status'), text, isError);

function describeProgress({ phase, epoch, epochs, loss, rowsPerSecond }: FitProgress): string {
  if (phase === 'tune') return 'Tuning on the held-out rows…';
  const stage = phase === 'refit' ? `Training again on all rows, epoch ${epoch} of ${epochs}` : `Epoch ${epoch}`;
  return `${stage}: loss ${loss.toFixed(2)}, ${grouped(rowsPerSecond)} rows a second`;
}

function describeReport(name: string, { rows, skippedRows, labels, seconds, activeNeurons }: FitReport): string {
  const skipped = skippedRows > 0 ? ` Rows skipped for want of a label or a feature: ${grouped(skippedRows)}.` : '';
  const counts = `${grouped(rows)} rows, ${grouped(labels)} labels, ${grouped(activeNeurons)} computed a row`;
  return `Trained on ${name} in ${rounded(seconds)} s: ${counts}.${skipped}`;
}

function startRequest(request: TrainingRequest, onMessage: (message: TrainingMessage) => void): Worker {
  const worker = startWorker<TrainingMessage>('training-worker.js', onMessage);
  worker.postMessage({ ...request, options: { ...request.options, optionNames: OPTION_NAMES } });
  return worker;
}

/** Reads files and trains on them. The form, the curve and the model each stay until a new one is ready. */
class TrainingPanel {
  private readonly columns = new ColumnChoosers();
  private readonly model = new ModelPanel();
  /** The file that the form is about. */
  private formFile?: File;
  private training?: Worker;
  private describing?: Worker;
  private curve?: Curve;

  open(file: File): void {
    this.train({ file, options: {}, trains: true });
  }

  trainWithForm(): void {
    this.train({ file: this.formFile!, options: fieldOptions(), chosen: this.columns.chosen, trains: true });
  }

  /** Lists the columns that the form's fields now give. A field may be half typed, so errors wait for training. */
  previewColumns(): void {
    const file = this.formFile!;
    stopWorker(this.describing);
    this.describing = startRequest({ file, options: fieldOptions(), trains: false }, (message) => {
      if (message.kind === 'described') this.showForm(file, message.description);
      stopWorker(this.describing);
    });
  }

  stop(status: string, isError = false): void {
    stopWorker(this.training);
    this.training = undefined;
    byId('stop').hidden = true;
    say(status, isError);
  }

  private showForm(file: File, description: FileDescription): void {
    stopWorker(this.describing);
    if (file !== this.formFile) {
      resetFields();
      this.columns.reset();
    }
    this.formFile = file;
    byId('choose-reading').hidden = true;
    showFields(file.name, description);
    this.columns.show(description);
  }

  private train(request: TrainingRequest): void {
    const { file } = request;
    let description: FileDescription = {};
    let hasBegun = false;
    const warnings: HTMLElement[] = [];
    const openForm = (): void => {
      if (file !== this.formFile) this.showForm(file, description);
      byId<HTMLDetailsElement>('reading').open = true;
    };
    // Only now is it clear that the file can be trained on.
    const begin = (): void => {
      hasBegun = true;
      if (file !== this.formFile) this.showForm(file, description);
      this.curve?.remove();
      this.curve = new Curve(byId('curve'));
      byId('warnings').replaceChildren(...warnings);
    };

    this.stop(`Reading ${file.name}…`);
    byId('stop').hidden = false;
    byId('choose-reading').hidden = true;
    const worker = (this.training = startRequest(request, (message) => {
      if (!hasBegun && (message.kind === 'progress' || message.kind === 'trained')) begin();
      switch (message.kind) {
        case 'described':
          description = message.description;
          if (file === this.formFile) this.showForm(file, description);
          return;
        case 'warning':
          return warnings.push(textElement('li', message.message));
        case 'progress':
          if (message.progress.phase === 'train') this.curve!.add(message.progress);
          return say(describeProgress(message.progress));
        case 'trained':
          this.training = undefined;
          this.model.show(worker, file.name, message);
          return this.stop(describeReport(file.name, message.report));
        case 'question':
        case 'error': {
          this.stop(message.message, message.kind === 'error');
          // A file may have been dropped by mistake, so it takes the form from another only if it is a table.
          const isTable = message.kind === 'question' && description.columns!.length > 1;
          if (isTable || file === (this.formFile ?? file)) openForm();
          else Object.assign(byId('choose-reading'), { hidden: false, onclick: openForm });
        }
      }
    }));
  }
}

export function startTraining(): void {
  const chooser = byId<HTMLInputElement>('file');
  const drop = byId('drop');
  const panel = new TrainingPanel();
  const open = (files: FileList | null | undefined): void => {
    if (files?.length === 1) panel.open(files[0]);
    else if (files?.length) say(`Drop one file, not ${files.length}.`, true);
  };

  byId('reading-form').addEventListener('submit', (event) => {
    event.preventDefault();
    panel.trainWithForm();
  });
  // Not on `change`, which comes as the visitor presses the button, and could move it from under the pointer.
  byId('reading-form').addEventListener('input', ({ target }) => {
    if ((target as HTMLElement).matches('.layout')) panel.previewColumns();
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
  byId('stop').addEventListener('click', () => panel.stop('Stopped.'));
}
