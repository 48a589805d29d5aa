import { InputError } from '../../runtime/errors.js';
import { type Row, show } from '../row.js';
import { blankControls } from '../text/escape.js';
import { labelNamesOf } from './jsonl.js';

/** The format has no escapes, so characters that would break a line are replaced, without changing the features. */
export class FastTextWriter {
  /** The first label that had to be respelt, if any. */
  respelt: [from: string, to: string] | undefined;
  emptyRows = 0;
  private readonly labelsBySpelling = new Map<string, string>();

  lineOf(row: Row): string {
    if ((row.features ?? row.vector ?? row.history) !== undefined)
      throw new InputError(
        'fastText files hold text alone, and this row has numeric features. Use --to jsonl or --to xc',
      );
    const labels = labelNamesOf(row).map((label) => `__label__${this.spell(label)}`);
    const text = blankControls(row.text ?? '')
      .replace(/(?<!_)_+(label__)/gi, '_$1')
      .replace(/\s+/g, ' ')
      .trim();
    if (labels.length === 0 && text === '') this.emptyRows++;
    return `${[...labels, text].join(' ').trimEnd()}\n`;
  }

  private spell(label: string): string {
    const spelling = blankControls(label).replace(/\s/g, '_').replaceAll(',__label__', ',_label__');
    const owner = this.labelsBySpelling.get(spelling) ?? label;
    if (owner !== label)
      throw new InputError(
        `the labels ${show(owner)} and ${show(label)} would both become ${show(spelling)}. Use --to jsonl`,
      );
    this.labelsBySpelling.set(spelling, label);
    if (spelling !== label) this.respelt ??= [label, spelling];
    return spelling;
  }
}
