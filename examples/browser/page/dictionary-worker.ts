// Loads the model, then answers each text that it is sent twice: by hashing, and by computing every label.
import { Classifier, type ModelDescription, type Prediction } from 'lshnet';
import { answerTo, type Answer } from './answer.js';
import { openKept } from './kept-file.js';

export interface TimedAnswer {
  words: Prediction[];
  milliseconds: number;
}

export type DictionaryMessage =
  | { kind: 'loading'; received: number; size: number }
  | { kind: 'ready'; model: ModelDescription; fileBytes: number; wasKept: boolean }
  | { kind: 'answer'; text: string; answer: Answer; hashed: TimedAnswer; dense: TimedAnswer }
  | { kind: 'error'; message: string };

const TOP = 8;
const WARM_UP_QUERIES = 100;
/** Browsers round their clocks to as much as a millisecond, so a query is repeated for this long. */
const TIMING_MILLISECONDS = 5;
/** The quickest round counts, as the browser may have been busy with other work in another. */
const ROUNDS = 3;

const send = (message: DictionaryMessage): void => postMessage(message);

function timedAnswer(classifier: Classifier, text: string, exact: boolean): TimedAnswer {
  let words: Prediction[] = [];
  let milliseconds = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const started = performance.now();
    let runs = 0;
    for (; performance.now() - started < TIMING_MILLISECONDS; runs++)
      words = classifier.predict(text, { top: TOP, exact });
    milliseconds = Math.min(milliseconds, (performance.now() - started) / runs);
  }
  return { words, milliseconds };
}

/** The first queries would otherwise be timed while the engine still compiles them. */
function warmUp(classifier: Classifier): void {
  // A text of unknown words is not hashed, and the labels' own names are the likeliest to be known.
  const texts = classifier.labels.slice(0, WARM_UP_QUERIES).map((label) => `a kind of ${label} with a small part`);
  for (const text of texts) classifier.predict(text, { top: TOP });
  for (const exact of [true, false]) timedAnswer(classifier, texts[0], exact);
}

function serve(classifier: Classifier): void {
  onmessage = ({ data: text }: MessageEvent<string>): void => {
    send({
      kind: 'answer',
      text,
      answer: answerTo(classifier, { text }, TOP),
      hashed: timedAnswer(classifier, text, false),
      dense: timedAnswer(classifier, text, true),
    });
  };
}

const load = (file: Blob): Classifier => Classifier.fromBlob(file, { threads: 1 });

openKept('dictionary.model', load, (received, size) => send({ kind: 'loading', received, size }))
  .then(({ opened: classifier, bytes, wasKept }) => {
    // This also hashes the labels that loading put off, which would slow the first queries.
    const model = classifier.describe();
    warmUp(classifier);
    serve(classifier);
    send({ kind: 'ready', model, fileBytes: bytes, wasKept });
  })
  .catch((error: Error) => send({ kind: 'error', message: error.message }));
