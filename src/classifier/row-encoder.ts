import { RowFeaturizer } from '../data/row-featurizer.js';
import type { Row } from '../data/row.js';
import { FeatureLister } from '../data/words/feature-lister.js';
import { Tokenizer } from '../data/words/tokenizer.js';
import { createWordWorkspace } from '../data/words/word-workspace.js';
import { finish } from '../runtime/steps.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import type { FeatureEncoder } from './feature-encoder.js';

/** About 300,000 words. With their features they take some 60 MB. */
const MOST_REMEMBERED_BYTES = 2 ** 24;

/** Turns one row at a time into a model's input. It remembers the features of the words that it has met. */
export class RowEncoder {
  private readonly given = new RowFeaturizer();
  private readonly text?: { tokenizer: Tokenizer; lister: FeatureLister };

  constructor(private readonly encoder: FeatureEncoder, simd = true, private readonly mostBytes = MOST_REMEMBERED_BYTES) {
    if (encoder.settings.kind !== 'text') return;
    const workspace = createWordWorkspace({ simd, frugal: true });
    const tokenizer = new Tokenizer(workspace);
    this.text = { tokenizer, lister: new FeatureLister(workspace, tokenizer, encoder.settings.text) };
    this.text.lister.use(finish(encoder.textTables()));
  }

  /** Adds the row to `lists`, which must have been reset for enough rows. */
  encode(row: Row, lists: SparseBatch): void {
    const { given, encoder } = this;
    const kind = given.load(row);
    if (kind !== null) encoder.checkInput(kind, kind === 'dense' ? (row.features as ArrayLike<number>).length : 0);
    const listed = kind === 'text' ? this.featuresOf(row.text!) : undefined;
    const room = encoder.roomFor(given.count + (listed?.countOf(0) ?? 0));
    lists.makeRoomFor(room);
    const start = lists.addRow(0, room);
    const ids = lists.ids.view;
    const values = lists.values.view;
    let end = start;
    for (let at = 0; at < given.count; at++) {
      const id = encoder.ids.get(given.keys[at]);
      if (id < 0) continue;
      ids[end] = id;
      values[end++] = given.values[at];
    }
    if (listed) {
      ids.set(listed.idsOf(0), end);
      values.set(listed.valuesOf(0), end);
      end += listed.countOf(0);
    }
    lists.spans.view[2 * lists.rows - 1] = encoder.weigh(ids, values, start, end) - start;
  }

  private featuresOf(text: string): SparseBatch {
    const { tokenizer, lister } = this.text!;
    tokenizer.dropTexts();
    if (tokenizer.size > this.mostBytes) {
      tokenizer.dropWords();
      lister.dropWords();
    }
    tokenizer.add(text);
    tokenizer.flush();
    lister.list(0, 1);
    return lister.lists;
  }
}
