import type { ModelDescription } from 'lshnet';
import type { DictionaryMessage, TimedAnswer } from './dictionary-worker.js';
import { byId, grouped, rounded, showAnswer, showStatus, startWorker, stopWorker } from './elements.js';

function showTimes({ labels, retrieval }: ModelDescription, hashed: TimedAnswer, dense: TimedAnswer): void {
  for (const [row, neurons, { milliseconds }] of [
    ['hashed', retrieval.neuronsComputed, hashed],
    ['dense', labels, dense],
  ] as const) {
    byId(`${row}-neurons`).textContent = grouped(neurons);
    byId(`${row}-time`).textContent = `${rounded(milliseconds)} ms`;
  }
  const found = dense.words.filter(({ label }) => hashed.words.some((word) => word.label === label)).length;
  byId('verdict').textContent =
    retrieval.method === 'dense'
      ? 'Hashing would not pay for this model, so both rows compute every label.'
      : `${rounded(dense.milliseconds / hashed.milliseconds)}× the speed, ` +
        `with ${found} of the dense layer’s top ${dense.words.length}.`;
}

function summaryOf({ labels, hidden, outputBits }: ModelDescription, fileBytes: number, wasKept: boolean): string {
  return [
    `${grouped(labels)} words, each with ${hidden} weights of ${outputBits} ${outputBits === 1 ? 'bit' : 'bits'},`,
    `in ${rounded(fileBytes / 1e6)} MB${wasKept ? ', kept from your last visit' : ''}.`,
    'Times are means over repeats, on one thread.',
  ].join(' ');
}

/** A server that compresses the file gives another size, or none. */
function showDownload(received: number, size: number): void {
  const isKnown = received <= size;
  if (isKnown) byId<HTMLProgressElement>('download').value = received / size;
  const inMegabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  showStatus(
    byId('dictionary-status'),
    `Downloading the model: ${inMegabytes(received)}${isKnown ? ` of ${inMegabytes(size)}` : ''} MB`,
  );
}

export function startDictionary(): void {
  const input = byId<HTMLInputElement>('definition'),
    status = byId('dictionary-status'),
    download = byId<HTMLProgressElement>('download');
  let model: ModelDescription | undefined,
    busy = false;

  // One query at a time: whatever is typed meanwhile is asked once, when the answer comes.
  const ask = (): void => {
    if (!model || busy) return;
    busy = true;
    worker.postMessage(currentText());
  };
  const currentText = (): string => input.value.trim() || input.placeholder;

  const receive = (message: DictionaryMessage): void => {
    byId('retry').hidden = message.kind !== 'error';
    download.hidden = message.kind !== 'loading';
    busy = false;
    if (message.kind === 'loading') showDownload(message.received, message.size);
    else if (message.kind === 'error') showStatus(status, message.message, true);
    else if (message.kind === 'ready') {
      model = message.model;
      showStatus(status, summaryOf(model, message.fileBytes, message.wasKept));
      ask();
    } else {
      // WordNet joins the words of a phrase with underscores.
      const labels = message.answer.labels.map((word) => ({ ...word, label: word.label.replaceAll('_', ' ') }));
      showAnswer(byId('words'), byId('words-note'), { ...message.answer, labels });
      showTimes(model!, message.hashed, message.dense);
      byId('times').hidden = labels.length === 0;
      byId('answer').hidden = false;
      byId('answer').ariaBusy = String(message.text !== currentText());
      if (message.text !== currentText()) ask();
    }
  };
  let worker = startWorker('dictionary-worker.js', receive);

  byId('retry').addEventListener('click', () => {
    stopWorker(worker);
    model = undefined;
    byId('retry').hidden = true;
    showStatus(status, 'Loading the model…');
    worker = startWorker('dictionary-worker.js', receive);
  });
  input.addEventListener('input', () => {
    byId('answer').ariaBusy = 'true';
    ask();
  });
  for (const button of byId('examples').querySelectorAll('button')) {
    button.addEventListener('click', () => {
      input.value = button.textContent ?? '';
      input.dispatchEvent(new Event('input'));
    });
  }
}
