import { RowFeaturizer } from '../../data/row-featurizer.js';
import type { Row } from '../../data/row.js';
import { FeatureLister } from '../../data/words/feature-lister.js';
import { Tokenizer } from '../../data/words/tokenizer.js';
import { createWordWorkspace } from '../../data/words/word-workspace.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import { conformRow } from './conform-row.js';
import type { FeatureEncoder } from './feature-encoder.js';
import { addKnots } from './mix.js';

/** The word cache is emptied at this size: about 300,000 words, which take some 60 MB with their features. */
const MOST_CACHED_BYTES = 2 ** 24;

/** Turns rows into a model's input. It caches the features of each word. */
export class RowEncoder {
  private readonly given = new RowFeaturizer();
  private readonly text?: { tokenizer: Tokenizer; lister: FeatureLister };

  constructor(
    private readonly encoder: FeatureEncoder,
    simd = true,
    private readonly mostBytes = MOST_CACHED_BYTES,
  ) {
    if (encoder.settings.kind !== 'text') return;
    const workspace = createWordWorkspace({ simd, frugal: true });
    const tokenizer = new Tokenizer(workspace);
    this.text = { tokenizer, lister: new FeatureLister(workspace, tokenizer, encoder.settings.text) };
    this.text.lister.useKeys(encoder.ids.keys, encoder.settings.commonFeatures);
  }

  /** Fills `lists` with the rows. If one is refused, `lists.rows` is its place. */
  encode(rows: readonly Row[], lists: SparseBatch): void {
    const listed = this.text && this.featuresOf(rows);
    lists.reset(rows.length, 0);
    for (const row of rows) this.encodeRow(row, listed, lists);
  }

  private encodeRow(row: Row, listed: SparseBatch | undefined, lists: SparseBatch): void {
    const { given, encoder } = this;
    const kind = given.load(conformRow(encoder, row));
    if (kind !== null) encoder.checkInput(kind, kind === 'dense' ? (row.features as ArrayLike<number>).length : 0);
    for (const column of encoder.settings.mix?.numbers ?? []) addKnots(column, given.valueAt(column.key), given);
    const place = lists.rows;
    const room = encoder.roomFor(given.count + (listed?.countOf(place) ?? 0));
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
      const listedIds = listed.ids.view;
      const listedValues = listed.values.view;
      for (let at = listed.startOf(place), last = at + listed.countOf(place); at < last; at++) {
        ids[end] = listedIds[at];
        values[end++] = listedValues[at];
      }
    }
    lists.spans.view[2 * lists.rows - 1] = encoder.weigh(ids, values, start, end) - start;
  }

  private featuresOf(rows: readonly Row[]): SparseBatch {
    const { tokenizer, lister } = this.text!;
    tokenizer.dropTexts();
    if (tokenizer.size > this.mostBytes) {
      tokenizer.dropWords();
      lister.dropWords();
    }
    // A bad row is refused later, in `encodeRow`, which knows its place.
    for (const row of rows) tokenizer.add(typeof row?.text === 'string' ? row.text : '');
    tokenizer.flush();
    lister.list(0, rows.length);
    return lister.lists;
  }
}
