// Turns a table of user, item and time into rows of histories.
import { InputError } from '../../runtime/errors.js';
import { categoryOf } from '../formats/cell-values.js';
import { BLANK_ROW, type Findings, type RowExtras, type RowSink } from '../formats/parser.js';
import type { Purpose } from '../read-options.js';
import { RECENT_ITEMS } from '../row-featurizer.js';
import { type Row, show } from '../row.js';
import { type Origin, RepeatedWarning } from '../text/origin.js';
import { EventTimes } from './event-times.js';

const ROWS_PER_PAUSE = 4096;

/** One user's events, oldest first. */
interface Visits {
  items: string[];
  lines: number[];
}

/** Takes the events as the kept values of a table's rows: user, item, and perhaps time. */
export class EventLog implements RowSink {
  /** Each user's events, by their place in the file. Users are in order of first appearance. */
  private readonly users = new Map<string, { given: unknown; events: number[] }>();
  /** One string for each item, which all its events share. */
  private readonly spellings = new Map<string, string>();
  private readonly items: string[] = [];
  private readonly lines: number[] = [];
  private readonly times = new EventTimes();
  private readonly incomplete = new RepeatedWarning();

  constructor(
    private readonly columns: readonly string[],
    private readonly sink: RowSink,
    private readonly origin: Origin,
    private readonly purpose: Purpose,
  ) {}

  note = ({ format, encoding, delimiter, header, width, quotes, sheet, columns, sheets }: Findings): void => {
    const facts = Object.entries({ format, encoding, delimiter, header, width, quotes, sheet, columns, sheets });
    this.sink.note({ ...Object.fromEntries(facts.filter(([, value]) => value !== undefined)), events: this.columns });
  };

  emit = (row: Row, line: number, extras?: RowExtras): void => {
    if (row === BLANK_ROW) return;
    const { columns, users, spellings } = this;
    if (extras?.kept?.length !== columns.length)
      throw new InputError(`events need a table or JSON with one column each for ${columns.map(show).join(', ')}`);
    const [given, givenItem, time] = extras.kept;
    const user = categoryOf(columns[0], given);
    const item = categoryOf(columns[1], givenItem).normalize('NFC');
    if (user === '' || item === '') return this.incomplete.add(line);
    if (columns.length > 2) this.times.add(time, line);
    if (!users.has(user)) users.set(user, { given, events: [] });
    if (!spellings.has(item)) spellings.set(item, item);
    users.get(user)!.events.push(this.items.length);
    this.items.push(spellings.get(item)!);
    this.lines.push(line);
  };

  emitScanned = (): void => {
    throw this.origin.error('events need a table or JSON with a column for the user and one for the item');
  };

  /** Emits the rows, and pauses now and then. @param isTraining - or else each user gives one row. */
  *end(isTraining: boolean): Generator<void> {
    const { sink, origin, purpose } = this;
    this.incomplete.report(origin, 'events without a user or an item', 'They are skipped');
    const times = this.times.finish((cause, line) => origin.error(cause, line));
    if (purpose.keep) sink.note({ keptNames: [this.columns[0]] });
    let count = 0;
    for (const { given, events } of this.users.values()) {
      // The sort is stable, so the file's order settles ties.
      if (times.length > 0) events.sort((a, b) => times[a] - times[b]);
      const visits = {
        items: events.map((event) => this.items[event]),
        lines: events.map((event) => this.lines[event]),
      };
      const rows = purpose.predicting
        ? [wholeHistory(visits, purpose.keep && [given])]
        : isTraining
          ? trainingRows(visits)
          : testRows(visits);
      for (const row of rows) {
        sink.emit(...row);
        if (++count % ROWS_PER_PAUSE === 0) yield;
      }
    }
    if (count === 0 && !purpose.predicting)
      throw origin.error('no user has two events with different items, so nothing shows what follows what');
    yield;
  }
}

type Emitted = Parameters<RowSink['emit']>;

const wholeHistory = ({ items, lines }: Visits, kept?: unknown[]): Emitted => [
  { history: items },
  lines.at(-1)!,
  { kept },
];

function testRows({ items, lines }: Visits): Emitted[] {
  return items.length > 1 ? [[{ labels: items.slice(-1), history: items.slice(0, -1) }, lines.at(-1)!]] : [];
}

/** Each item is to be told from those before it. One that the user has had is never an answer, and gets no row. */
function* trainingRows({ items, lines }: Visits): Generator<Emitted> {
  const seen = new Set(items.slice(0, 1));
  for (let at = 1; at < items.length; seen.add(items[at++])) {
    if (seen.has(items[at])) continue;
    const history = items.slice(Math.max(0, at - RECENT_ITEMS), at);
    yield [{ labels: [items[at]], history }, lines[at], { laterEvents: items.length - 1 - at }];
  }
}
