// Labels, file names and messages reach the page through `textContent` alone, so none can become markup.
import type { Answer } from './answer.js';

const REASONS_SHOWN = 3;

export const byId = <Element extends HTMLElement>(id: string): Element => document.getElementById(id) as Element;

export const grouped = (count: number): string => Math.round(count).toLocaleString('en-US');
export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
export const rounded = (value: number): string =>
  value.toLocaleString('en-US', { maximumSignificantDigits: value < 10 ? 2 : 3 });

export function textElement(tag: string, text: string): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent: text });
}

export function showStatus(element: HTMLElement, text: string, isError = false): void {
  element.textContent = text;
  element.classList.toggle('error', isError);
}

/** A line for each label, with its probability and reasons. A model of format version 1 shows its score instead. */
export function showAnswer(list: HTMLElement, noteElement: HTMLElement, { labels, note }: Answer): void {
  showStatus(noteElement, note);
  list.replaceChildren(
    ...labels.map(({ label, score, probability = score, because = [] }) => {
      const item = document.createElement('li');
      item.style.setProperty('--share', `${100 * probability}%`);
      item.append(textElement('bdi', label), textElement('span', percent(probability)));
      const reasons = because.slice(0, REASONS_SHOWN).flatMap(({ feature }) => [' ', textElement('q', feature)]);
      if (reasons.length > 0) item.appendChild(textElement('small', 'because of')).append(...reasons);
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

/** Also drops the messages that are still on their way. */
export function stopWorker(worker: Worker | undefined): void {
  if (worker) Object.assign(worker, { onmessage: null, onerror: null }).terminate();
}
