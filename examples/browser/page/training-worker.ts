// Trains on the file that it is sent, then answers each text that it is sent.
import { Classifier, type FitProgress, type FitReport, type Prediction } from 'lshnet';
import { describeFile, type FileDescription, readDataset, type ReadOptions, type SourceOptions } from 'lshnet/data';

export interface TrainingRequest {
  file: File;
  options: ReadOptions & SourceOptions;
  /** False only describes the file. */
  trains: boolean;
}

export type TrainingMessage =
  | { kind: 'warning' | 'error'; message: string }
  | { kind: 'described'; description: FileDescription }
  | { kind: 'progress'; progress: FitProgress }
  | { kind: 'trained'; report: FitReport; takesText: boolean; model: Blob }
  | { kind: 'answer'; labels: Prediction[] };

const send = (message: TrainingMessage): void => postMessage(message);

async function train({ file, options, trains }: TrainingRequest): Promise<void> {
  send({ kind: 'described', description: await describeFile(file, options) });
  if (!trains) return;
  const dataset = await readDataset(file, { ...options, onWarning: (message) => send({ kind: 'warning', message }) });
  const classifier = await Classifier.fit(dataset, { onProgress: (progress) => send({ kind: 'progress', progress }) });
  onmessage = ({ data: text }: MessageEvent<string>): void =>
    send({ kind: 'answer', labels: text.trim() ? classifier.predict(text) : [] });
  send({
    kind: 'trained',
    report: classifier.report!,
    takesText: dataset.input === 'text',
    model: new Blob([classifier.toBytes()]),
  });
}

onmessage = ({ data: request }: MessageEvent<TrainingRequest>): void => {
  train(request).catch((error: Error) => send({ kind: 'error', message: error.message }));
};
