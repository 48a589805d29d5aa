// Labels, file names and messages reach the page through `textContent` alone, so none can become markup.
import type { Prediction } from 'lshnet';

export const byId = <Element extends HTMLElement>(id: string): Element => document.getElementById(id) as Element;

export const grouped = (count: number): string => Math.round(count).toLocaleString('en-US');
export const rounded = (value: number): string =>
  value.toLocaleString('en-US', { maximumSignificantDigits: value < 10 ? 2 : 3 });

export function textElement(tag: string, text: string): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent: text });
}

export function showStatus(element: HTMLElement, text: string, isError = false): void {
  element.textContent = text;
  element.classList.toggle('error', isError);
}

/** A line for each label, with a bar in proportion to the best score. */
export function showPredictions(list: HTMLElement, predictions: Prediction[]): void {
  list.replaceChildren(
    ...predictions.map(({ label, score }) => {
      const item = document.createElement('li');
      item.style.setProperty('--share', `${(100 * score) / predictions[0].score}%`);
      item.append(textElement('bdi', label), textElement('span', `${(100 * score).toFixed(1)}%`));
      return item;
    }),
  );
}

/** Starts a worker whose failure to load, or crash, arrives as an `error` message like any other failure. */
export function startWorker<Message>(
  script: string,
  onMessage: (message: Message | { kind: 'error'; message: string }) => void,
): Worker {
  const worker = new Worker(script, { type: 'module' });
  worker.onmessage = ({ data }): void => onMessage(data);
  worker.onerror = ({ message }): void => onMessage({ kind: 'error', message: message ?? `${script} did not load` });
  return worker;
}
