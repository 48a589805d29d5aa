// Trains on the file that it is sent, then answers each text that it is sent.
import { Classifier, type FitProgress, type FitReport, type Prediction } from 'lshnet';
import { readInputAsDataset } from '../../../src/data/read-dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';

export type TrainingMessage =
  | { kind: 'warning' | 'error'; message: string }
  | { kind: 'progress'; progress: FitProgress }
  | { kind: 'trained'; report: FitReport; takesText: boolean; model: Blob }
  | { kind: 'answer'; labels: Prediction[] };

const send = (message: TrainingMessage): void => postMessage(message);

async function* chunksOf(file: File): AsyncGenerator<Uint8Array> {
  const reader = file.stream().getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}

async function train(file: File): Promise<void> {
  const onWarning = (message: string): void => send({ kind: 'warning', message });
  const dataset = await readInputAsDataset({ name: file.name, chunks: chunksOf(file) }, DEFAULT_TEXT_SETTINGS, { onWarning }, { needsLabels: true });
  const classifier = await Classifier.fit(dataset, { onProgress: (progress) => send({ kind: 'progress', progress }) });
  onmessage = ({ data: text }: MessageEvent<string>): void => send({ kind: 'answer', labels: text.trim() ? classifier.predict(text) : [] });
  send({ kind: 'trained', report: classifier.report!, takesText: dataset.input === 'text', model: new Blob([classifier.toBytes()]) });
}

onmessage = ({ data: file }: MessageEvent<File>): void => {
  train(file).catch((error: Error) => send({ kind: 'error', message: error.message }));
};
