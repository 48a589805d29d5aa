// Streams files into a packed dataset, without holding their text in memory.
import { InputError } from '../runtime/errors.js';
import { type Dataset, DatasetBuilder } from './dataset.js';
import { listNames } from './formats/column-names.js';
import { LABELS_SOUGHT } from './formats/columns.js';
import { BLANK_ROW, type Findings } from './formats/parser.js';
import { auditLabels } from './label-audit.js';
import { scannedRowAt } from './scanned-rows.js';
import type { Purpose, ReadOptions } from './read-options.js';
import { type Input, noRows, parse } from './read-rows.js';
import { commonReading, type Reading } from './reading.js';
import { packWeights } from './row-weights.js';
import type { TextSettings } from './text-features.js';
import { Origin } from './text/origin.js';

export interface DatasetOptions extends ReadOptions {
  /** How text becomes features. To test a model or train it further, give its own. */
  readonly textSettings?: TextSettings;
}

function noLabels(input: Input, { format, labels, columns = [] }: Findings): InputError {
  const origin = new Origin(input.name);
  if (labels) return origin.error(`no row has a label in ${listNames(labels)}. --labels chooses other columns`);
  if (format === 'xc') return origin.error('no row has a label. Looked for numbers before the first id:value');
  if (format === 'fasttext') return origin.error('no row has a label. Looked for words that start with __label__');
  const found = columns.length > 0 ? `; the fields are ${listNames(columns)}` : '';
  return origin.error(`no row has a label. Looked for ${LABELS_SOUGHT}${found}. Name them with --labels`);
}

/** Reads one file after another into the same rows. */
class DatasetReader {
  readonly builder: DatasetBuilder;
  readonly weights: number[] = [];
  readonly laterEvents: number[] = [];
  hasLabels = false;

  constructor(
    textSettings: TextSettings,
    private readonly options: ReadOptions,
    private readonly purpose: Purpose,
  ) {
    this.builder = new DatasetBuilder(textSettings, purpose.threads);
  }

  async read(input: Input): Promise<Findings> {
    const { builder, weights, options, purpose } = this;
    const origin = new Origin(input.name, options.onWarning);
    const findings: Findings = {};
    const firstRow = builder.rowCount;
    this.hasLabels = false;
    const pieces = parse(input, options, purpose, {
      note: (facts) => Object.assign(findings, facts),
      emit: (row, line, extras) => {
        if (row === BLANK_ROW) return;
        origin.at(line, () => builder.add(row));
        purpose.onRow?.(row, line);
        if (extras?.weight !== undefined) weights.push(extras.weight);
        if (extras?.laterEvents !== undefined) this.laterEvents.push(extras.laterEvents);
        this.hasLabels ||= Boolean(row.labels?.length);
      },
      emitScanned: (rows, firstLine) => {
        const rowsBefore = builder.rowCount;
        try {
          builder.addScanned(rows);
        } catch (error) {
          throw origin.placed(error, firstLine + builder.rowCount - rowsBefore);
        }
        for (let row = 0; purpose.onRow && row < rows.count; row++)
          purpose.onRow(scannedRowAt(rows, row), firstLine + row);
        this.hasLabels ||= rows.ends[2 * rows.count - 2] > 0;
      },
    });
    while (!(await pieces.next()).done);
    if (builder.rowCount === firstRow) throw noRows(input);
    if (options.weights !== undefined && weights.length < builder.rowCount) {
      origin.warn('it has no columns, so each of its rows weighs 1');
      while (weights.length < builder.rowCount) weights.push(1);
    }
    return findings;
  }
}

/** Parquet is read by the rules of JSON, so the same rows give the same model from either. */
const readingOf = ({ columns, sheets, keptNames, ...reading }: Findings): Reading =>
  reading.format === 'parquet' ? { ...reading, format: 'json' } : reading;

/** Each file's format and columns are told from that file. With `purpose.needsLabels`, some row must have a label. */
export async function readInputAsDataset(
  files: Input | readonly Input[],
  textSettings: TextSettings,
  options: ReadOptions = {},
  purpose: Purpose = {},
): Promise<Dataset> {
  const inputs = [files].flat();
  const isOneOfSeveral = purpose.isOneOfSeveral ?? inputs.length > 1;
  const reader = new DatasetReader(textSettings, options, { ...purpose, asFloat32: true, isOneOfSeveral });
  const readings: Reading[] = [];
  const unlabelled: InputError[] = [];
  for (const input of inputs) {
    const findings = await reader.read(input);
    if (!reader.hasLabels) unlabelled.push(noLabels(input, findings));
    const earlier = readings.find(({ features }) => features)?.features;
    if (earlier && findings.features && earlier.toSorted().join() !== findings.features.toSorted().join())
      options.onWarning?.(
        `${input.name}: its numbers are in ${listNames(findings.features)}, ` +
          `but an earlier file's are in ${listNames(earlier)}`,
      );
    readings.push(readingOf(findings));
  }
  if (purpose.needsLabels && unlabelled.length === inputs.length) throw unlabelled[0];

  const origin = new Origin(inputs.map(({ name }) => name).join(', '), options.onWarning);
  // Spreading the dataset into a copy would compute every n-gram of its text.
  const dataset: Dataset = Object.assign(reader.builder.build(), { reading: commonReading(readings) });
  if (reader.laterEvents.length === reader.builder.rowCount)
    Object.assign(dataset, { laterEvents: Uint32Array.from(reader.laterEvents) });
  if (options.weights !== undefined)
    Object.assign(dataset, { weights: origin.at(undefined, () => packWeights(reader.weights)) });
  if (purpose.training && options.onWarning && !dataset.laterEvents) {
    if (isOneOfSeveral) for (const { message } of unlabelled) options.onWarning(message);
    for (const warning of auditLabels(dataset)) origin.warn(warning);
  }
  return dataset;
}
