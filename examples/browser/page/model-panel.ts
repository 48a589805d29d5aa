// The visitor's last finished model. Only another finished model replaces it.
import type { FitReport } from 'lshnet';
import { byId, grouped, percent, showAnswer, showStatus, stopWorker } from './elements.js';
import { showTrial, trialRow } from './trial-form.js';
import type { Trained, TrainingMessage } from './training-worker.js';

function describeAccuracy({ validation }: FitReport): string {
  if (!validation) return 'There were too few rows to hold some out, so its accuracy is not known.';
  const { precisionAt1, rows } = validation;
  return `Its first answer was right for ${percent(precisionAt1)} of ${grouped(rows)} held-out rows.`;
}

export class ModelPanel {
  private worker?: Worker;
  /** The rows that were sent and are not answered yet. */
  private waiting = 0;

  constructor() {
    byId('trial').addEventListener('input', () => this.ask());
  }

  /** Takes over the worker that trained the model. Ending the worker before it frees that model's memory. */
  show(worker: Worker, fileName: string, { report, inputs, model }: Trained): void {
    stopWorker(this.worker);
    this.worker = worker;
    this.waiting = 0;
    worker.onmessage = ({ data }: MessageEvent<TrainingMessage>): void => {
      if (data.kind !== 'answer') return;
      showAnswer(byId('labels'), byId('labels-note'), data.answer);
      byId('labels').ariaBusy = String(--this.waiting > 0);
    };
    worker.onerror = ({ message }): void => showStatus(byId('labels-note'), message, true);

    const save = byId<HTMLAnchorElement>('save');
    URL.revokeObjectURL(save.href);
    Object.assign(save, { href: URL.createObjectURL(model), download: `${fileName}.model` });
    byId('model-file').textContent = fileName;
    byId('accuracy').textContent = describeAccuracy(report);
    byId('model').hidden = false;
    showAnswer(byId('labels'), byId('labels-note'), { labels: [], note: '' });
    if (showTrial(inputs)) this.ask();
  }

  private ask(): void {
    byId('labels').ariaBusy = 'true';
    this.waiting++;
    this.worker!.postMessage(trialRow());
  }
}
