import type { Classifier, Prediction, Row } from 'lshnet';

export interface Answer {
  labels: Prediction[];
  /** Why the labels are missing, or should not be trusted. Mostly empty. */
  note: string;
}

/** A best answer with a lower probability is wrong at least nine times in ten. */
const UNLIKELY = 0.1;
const HOPELESS = 0.01;

/** A model answers any row, so this says when the answer is worth little. */
export function answerTo(classifier: Classifier, row: Row, top = 5): Answer {
  const labels = classifier.predict(row, { top, explain: true });
  // A text without a known feature gets the very answer of an empty one: the commonest labels.
  const blank = Object.keys(row).join() === 'text' && classifier.predict('', { top });
  if (blank && labels.every(({ label, score }, rank) => label === blank[rank].label && score === blank[rank].score))
    return { labels: [], note: 'The model knows none of these words.' };
  // Unknown words may still share a few letters with known ones.
  const best = Math.max(...labels.map(({ probability = 1 }) => probability));
  if (best < HOPELESS) return { labels: [], note: 'No answer is likely: the model may know none of these words.' };
  return {
    labels,
    note: best < UNLIKELY ? 'These are only guesses: the model may not know your words. Try others.' : '',
  };
}
