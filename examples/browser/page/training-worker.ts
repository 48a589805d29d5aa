// Trains on the file that it is sent, then answers each text that it is sent.
import { Classifier, type FitProgress, type FitReport } from 'lshnet';
import { describeFile, type FileDescription, readDataset, type ReadOptions, type SourceOptions } from 'lshnet/data';
import { missingChoice, optionsOf, shownRoles, type Roles } from './column-roles.js';
import { answerTo, type Answer } from './answer.js';

export interface TrainingRequest {
  file: File;
  options: ReadOptions & SourceOptions;
  /** The visitor's choices. Absent for a file that was just dropped, whose columns the reader guesses. */
  chosen?: Roles;
  /** False only describes the file. */
  trains: boolean;
}

export interface Trained {
  report: FitReport;
  takesText: boolean;
  model: Blob;
}

export type TrainingMessage =
  | { kind: 'warning' | 'error' | 'question'; message: string }
  | { kind: 'described'; description: FileDescription }
  | { kind: 'progress'; progress: FitProgress }
  | ({ kind: 'trained' } & Trained)
  | { kind: 'answer'; text: string; answer: Answer };

const send = (message: TrainingMessage): void => postMessage(message);

async function train({ file, options, chosen, trains }: TrainingRequest): Promise<void> {
  const description = await describeFile(file, options);
  send({ kind: 'described', description });
  if (!trains) return;
  const roles = shownRoles(description, chosen);
  const question = missingChoice(roles);
  if (question && chosen) return send({ kind: 'question', message: question });

  const onWarning = (message: string): void => send({ kind: 'warning', message });
  const dataset = await readDataset(file, { ...options, ...(chosen && optionsOf(roles)), onWarning }).catch((error) => {
    // Columns that the reader cannot guess are no fault of the file.
    if (!question) throw error;
  });
  if (!dataset) return send({ kind: 'question', message: question! });
  const classifier = await Classifier.fit(dataset, { onProgress: (progress) => send({ kind: 'progress', progress }) });
  onmessage = ({ data: text }: MessageEvent<string>): void =>
    send({ kind: 'answer', text, answer: text.trim() ? answerTo(classifier, text) : { labels: [], note: '' } });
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
