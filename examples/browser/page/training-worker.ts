// Trains on the file that it is sent, then answers each row that it is sent.
import { Classifier, type FitProgress, type FitReport, type Row } from 'lshnet';
import { describeFile, type FileDescription, readDataset, type ReadOptions, type SourceOptions } from 'lshnet/data';
import { missingChoice, optionsOf, shownRoles, type Roles } from './column-roles.js';
import { answerTo, type Answer } from './answer.js';
import type { Inputs } from './trial-form.js';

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
  inputs: Inputs;
  model: Blob;
}

export type TrainingMessage =
  | { kind: 'warning' | 'error' | 'question'; message: string }
  | { kind: 'described'; description: FileDescription }
  | { kind: 'progress'; progress: FitProgress }
  | ({ kind: 'trained' } & Trained)
  | { kind: 'answer'; answer: Answer };

const send = (message: TrainingMessage): void => postMessage(message);

/** A row that is half typed may be refused, which must not end the worker. */
function tryRow(classifier: Classifier, row: Row): Answer {
  try {
    return Object.keys(row).length > 0 ? answerTo(classifier, row) : { labels: [], note: '' };
  } catch (error) {
    return { labels: [], note: (error as Error).message };
  }
}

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
  onmessage = ({ data: row }: MessageEvent<Row>): void => send({ kind: 'answer', answer: tryRow(classifier, row) });
  const { text, features = [], categories = [], vector } = dataset.reading ?? {};
  // A format without columns, such as fastText's, does not list its text.
  const hasText = roles.size > 0 ? text !== undefined : dataset.input === 'text';
  send({
    kind: 'trained',
    report: classifier.report!,
    inputs: { hasText, numbers: features, categories, vector },
    model: new Blob([classifier.toBytes()]),
  });
}

onmessage = ({ data: request }: MessageEvent<TrainingRequest>): void => {
  train(request).catch((error: Error) => send({ kind: 'error', message: error.message }));
};
