import { MAX_ROW_CHARACTERS, ROW_LIMIT_TEXT } from '../limits.js';
import type { Origin } from './origin.js';

/** Regroups pieces of text into blocks of whole lines, each line with its "\n". */
export class LineBuffer {
  private unfinished = '';

  constructor(private readonly origin: Origin) {}

  /**
   * @param text - the next piece, or null at the end.
   * @param line - the number of the first line not yet handed out.
   */
  take(text: string | null, line: number): string {
    const piece = text ?? (this.unfinished === '' ? '' : '\n');
    const firstEnd = piece.indexOf('\n');
    if (this.unfinished.length + (firstEnd < 0 ? piece.length : firstEnd) > MAX_ROW_CHARACTERS)
      throw this.origin.error(`the line is longer than ${ROW_LIMIT_TEXT}`, line);
    const end = piece.lastIndexOf('\n') + 1;
    const block = end > 0 ? this.unfinished + piece.slice(0, end) : '';
    this.unfinished = end > 0 ? piece.slice(end) : this.unfinished + piece;
    return block;
  }

  takeLines(text: string | null, line: number): string[] {
    return this.take(text, line).split('\n').slice(0, -1);
  }
}
