import { once } from 'node:events';
import { escapeControls } from '../data/text/escape.js';

/** Writes results to standard output, and waits while its reader is behind, so that memory stays flat. */
export async function print(text: string | Uint8Array): Promise<void> {
  if (text.length > 0 && !process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Writes one line of progress to standard error. */
export function tell(message: string): void {
  process.stderr.write(`${escapeControls(message)}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}
