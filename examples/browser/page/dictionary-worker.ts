// Loads the model, then answers each text that it is sent twice: by hashing, and by computing every label.
import { Classifier, type ModelDescription, type Prediction } from 'lshnet';

export interface TimedAnswer {
  words: Prediction[];
  milliseconds: number;
}

export type DictionaryMessage =
  | { kind: 'loading'; share: number }
  | { kind: 'ready'; model: ModelDescription; fileBytes: number }
  | { kind: 'answer'; text: string; hashed: TimedAnswer; dense: TimedAnswer }
  | { kind: 'error'; message: string };

const TOP = 8;
/** Browsers round their clocks to as much as a millisecond, so a query is repeated for this long. */
const TIMING_MILLISECONDS = 10;

const send = (message: DictionaryMessage): void => postMessage(message);

async function download(url: string): Promise<ArrayBuffer> {
  const response = await fetch(url), size = Number(response.headers.get('Content-Length'));
  if (!response.ok || !response.body) throw new Error(`${url} could not be fetched (${response.status})`);
  let received = 0;
  return new Response(response.body.pipeThrough(new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      if (size > 0) send({ kind: 'loading', share: (received += chunk.length) / size });
      output.enqueue(chunk);
    },
  }))).arrayBuffer();
}

function timedAnswer(classifier: Classifier, text: string, exact: boolean): TimedAnswer {
  const started = performance.now();
  for (let runs = 1; ; runs++) {
    const words = classifier.predict(text, { top: TOP, exact }), elapsed = performance.now() - started;
    if (elapsed >= TIMING_MILLISECONDS) return { words, milliseconds: elapsed / runs };
  }
}

function serve(classifier: Classifier): void {
  onmessage = ({ data: text }: MessageEvent<string>): void => {
    send({ kind: 'answer', text, hashed: timedAnswer(classifier, text, false), dense: timedAnswer(classifier, text, true) });
  };
}

download('dictionary.model').then((bytes) => {
  const classifier = Classifier.fromBytes(bytes, { threads: 1 }), model = classifier.describe();
  // The first queries would otherwise be timed while the engine still compiles them.
  for (const exact of [false, true, false, true]) timedAnswer(classifier, 'a first query', exact);
  serve(classifier);
  send({ kind: 'ready', model, fileBytes: bytes.byteLength });
}).catch((error: Error) => send({ kind: 'error', message: error.message }));
