// Loads the model, then answers each text that it is sent twice: by hashing, and by computing every label.
import { Classifier, type ModelDescription, type Prediction } from 'lshnet';
import { openKept } from './kept-file.js';

export interface TimedAnswer {
  words: Prediction[];
  milliseconds: number;
}

export type DictionaryMessage =
  | { kind: 'loading'; received: number; size: number }
  | { kind: 'ready'; model: ModelDescription; fileBytes: number; wasKept: boolean }
  | { kind: 'answer'; text: string; hashed: TimedAnswer; dense: TimedAnswer }
  | { kind: 'error'; message: string };

const TOP = 8;
/** Browsers round their clocks to as much as a millisecond, so a query is repeated for this long. */
const TIMING_MILLISECONDS = 10;

const send = (message: DictionaryMessage): void => postMessage(message);

function timedAnswer(classifier: Classifier, text: string, exact: boolean): TimedAnswer {
  const started = performance.now();
  for (let runs = 1; ; runs++) {
    const words = classifier.predict(text, { top: TOP, exact }),
      elapsed = performance.now() - started;
    if (elapsed >= TIMING_MILLISECONDS) return { words, milliseconds: elapsed / runs };
  }
}

function serve(classifier: Classifier): void {
  onmessage = ({ data: text }: MessageEvent<string>): void => {
    send({
      kind: 'answer',
      text,
      hashed: timedAnswer(classifier, text, false),
      dense: timedAnswer(classifier, text, true),
    });
  };
}

const load = (file: Blob): Classifier => Classifier.fromBlob(file, { threads: 1 });

openKept('dictionary.model', load, (received, size) => send({ kind: 'loading', received, size }))
  .then(({ opened: classifier, bytes, wasKept }) => {
    // The first queries would otherwise be timed while the engine still compiles them.
    for (const exact of [false, true, false, true]) timedAnswer(classifier, 'a first query', exact);
    serve(classifier);
    send({ kind: 'ready', model: classifier.describe(), fileBytes: bytes, wasKept });
  })
  .catch((error: Error) => send({ kind: 'error', message: error.message }));
