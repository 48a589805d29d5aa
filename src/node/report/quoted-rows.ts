import { deserialize, serialize } from 'node:v8';
import { isDense, isSparseVector, type Row } from '../../data/row.js';

const EXCERPT_CHARACTERS = 240;
const MAX_KEPT_BYTES = 2 ** 28;

/** A row's latest history, its text and its features, cut short. */
export function excerptOf({ text, history, features = {} }: Row): string {
  const listed = (): unknown[] => {
    if (isDense(features)) return Array.from(features);
    return isSparseVector(features)
      ? Array.from(features.ids, (id, at) => `${id}:${features.values[at]}`)
      : Object.entries(features).map((pair) => pair.join(':'));
  };
  const whole = [...(history?.slice(-20) ?? []), text ?? '', ...listed().slice(0, 40)].join(' ').trim();
  // Copied, as a slice of a string would keep the file's whole block of text in memory.
  return [
    ...whole.slice(0, EXCERPT_CHARACTERS).replace(/\s+/g, ' '),
    whole.length > EXCERPT_CHARACTERS ? '…' : '',
  ].join('');
}

/** What the report may quote of a file's rows: an excerpt of each, and whole copies until these take 256 MB. */
export class QuotedRows {
  private readonly excerpts: string[] = [];
  /** As one-byte strings, which take less room than small buffers. */
  private readonly copies: string[] = [];
  private bytes = 0;

  readonly add = (row: Row, line: number): void => {
    this.excerpts.push(`line ${line}: ${excerptOf(row)}`);
    if (this.bytes > MAX_KEPT_BYTES) return;
    this.copies.push(serialize(row).toString('latin1'));
    this.bytes += this.copies.at(-1)!.length;
  };

  readonly describeRow = (row: number): string => this.excerpts[row];

  readonly rowAt = (row: number): Row | undefined =>
    row < this.copies.length ? deserialize(Buffer.from(this.copies[row], 'latin1')) : undefined;
}
