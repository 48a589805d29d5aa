// The steps of train.py. Each is a function of its input and of the job's files, so Spark may run any of them twice.
import { readFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import {
  addLinkShards,
  countLinkShards,
  joinLinkShards,
  type LinkShard,
} from '../../classifier/combining/link-shards.js';
import { makePlan, selectionOf, type Plan, type PlanOptions } from '../../classifier/combining/plan.js';
import { Replica, type Round, type Tally } from '../../classifier/combining/replica.js';
import { combineChanges, type RowChanges } from '../../classifier/combining/row-changes.js';
import { addSurveys, joinShards, surveyRows, type Survey } from '../../classifier/combining/survey.js';
import { modelChunks } from '../../classifier/model/model-file.js';
import { DatasetBuilder, type Dataset } from '../../data/dataset.js';
import { BLANK_ROW } from '../../data/formats/parser.js';
import type { ReadOptions } from '../../data/read-options.js';
import { DEFAULT_TEXT_SETTINGS } from '../../data/text-features.js';
import type { Selection } from '../../weights/row-source.js';
import { deriveSeed } from '../../runtime/random.js';
import { coreCount } from '../../runtime/threads.js';
import { readLines } from '../input.js';
import { writeFileAtomically } from '../write-file.js';
import { JobOrigin, pipedRows, readJobInput } from './job-input.js';
import { fieldsOf, parcelLine, pipedLines, pipedParcels } from './pipe.js';

type Output = AsyncGenerator<string>;

export interface RoundFlags {
  /** Counted from 1. */
  round: number;
  threads?: number;
}

const load = <Content>(name: string): Content => deserialize(readFileSync(name));
const jsonLine = (value: unknown): string => `${JSON.stringify(value)}\n`;

function* finishedRounds(count: number): Generator<Round> {
  for (let round = 1; round <= count; round++) yield load(`round-${round}`);
}

/** Packs what `rows` wrote. A partition goes by the number of its first line. */
async function readPartition(batches: AsyncIterable<string[]>): Promise<{ dataset: Dataset; part: number }> {
  const builder = new DatasetBuilder(DEFAULT_TEXT_SETTINGS);
  let part = 0;
  for await (const lines of batches) {
    for (const line of lines) {
      const [number, json] = fieldsOf(line, 2);
      part ||= Number(number);
      try {
        builder.add(JSON.parse(json));
      } catch (error) {
        throw new JobOrigin(readJobInput()).placed(error, Number(number));
      }
    }
  }
  return { dataset: builder.build(), part };
}

const readHeldOut = async (): Promise<Dataset> =>
  (await readPartition(readLines('held-out', { encoding: 'utf-8' }))).dataset;

async function allParcels<Content>(): Promise<{ key: string; content: Content }[]> {
  const parcels = [];
  for await (const {
    key,
    contents: [content],
  } of pipedParcels<Content>())
    parcels.push({ key, content });
  return parcels;
}

/** Lines of any format become JSON rows, which can be read in any order. */
export async function* rows(options: ReadOptions): Output {
  const plain = (_: string, value: unknown): unknown =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  for await (const batch of pipedRows(readJobInput(), options, { needsLabels: true })) {
    yield batch
      .map(({ number, row }) => (row === BLANK_ROW ? '' : `${number}\t${JSON.stringify(row, plain)}\n`))
      .join('');
  }
}

export async function* survey(): Output {
  const { dataset, part } = await readPartition(pipedLines());
  for (const [shard, counts] of surveyRows(dataset).entries()) yield parcelLine(`survey:${shard}`, part, counts);
}

function addTallies(tallies: Tally[]): Tally {
  return tallies.reduce((a, b) => ({
    rows: a.rows + b.rows,
    loss: a.loss + b.loss,
    activeNeurons: a.activeNeurons + b.activeNeurons,
  }));
}

/** One parcel for each key. In place of a part, it has the bytes that went into it. */
export async function* merge(): Output {
  const combiners: Record<string, (parts: never[]) => unknown> = {
    survey: addSurveys,
    input: combineChanges,
    output: combineChanges,
    tally: addTallies,
    links: addLinkShards,
  };
  for await (const { key, contents, bytes } of pipedParcels<never>())
    yield parcelLine(key, bytes, combiners[key.split(':')[0]](contents));
}

/** On the driver. */
export async function* plan(options: PlanOptions): Output {
  const shards = (await allParcels<Survey>())
    .toSorted((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ content }) => content);
  const made = makePlan(joinShards(shards), await readHeldOut(), options),
    { rows, features, labels } = made.shape;
  writeFileAtomically('plan', serialize(made));
  const mayLink = options.links !== false && made.features.settings.weighting !== 'standardised';
  yield jsonLine({ rows, features, labels, hidden: made.options.hidden, mayLink });
}

async function readPlanned(): Promise<{ agreed: Plan; selection: Selection; part: number }> {
  const { dataset, part } = await readPartition(pipedLines()),
    agreed = load<Plan>('plan');
  return { agreed, selection: selectionOf(agreed, dataset), part };
}

export async function* train({ round, threads = 1 }: RoundFlags): Output {
  const { agreed, selection, part } = await readPlanned();
  if (selection.rows.length === 0) return;
  const { tally, changes } = new Replica(agreed, finishedRounds(round - 1), deriveSeed(part, round), threads).train(
    selection,
  );
  yield parcelLine('tally', part, tally);
  for (const block of changes) yield parcelLine(`${block.layer}:${block.block}`, part, block);
}

export async function* links(): Output {
  const { agreed, selection, part } = await readPlanned();
  if (selection.rows.length === 0) return;
  for (const shard of countLinkShards(agreed, selection)) yield parcelLine(`links:${shard.first}`, part, shard);
}

/** On the driver: stores the round's merged changes, and writes the model that they lead to. */
export async function* endRound({ round, out, threads = coreCount() }: RoundFlags & { out: string }): Output {
  const parcels = await allParcels<Tally | RowChanges>(),
    agreed = load<Plan>('plan');
  const tally = parcels.find(({ key }) => key === 'tally')!.content as Tally;
  const changes = parcels.filter(({ key }) => key !== 'tally').map(({ content }) => content as RowChanges);
  writeFileAtomically(`round-${round}`, serialize({ tally, changes } satisfies Round));
  const replica = new Replica(agreed, finishedRounds(round), 0, threads);
  writeFileAtomically(out, modelChunks(replica.toModel()));
  const touchedRows = changes.reduce((sum, { ids }) => sum + ids.length, 0);
  yield jsonLine({
    round,
    loss: tally.loss / tally.rows,
    touchedRows,
    validation: replica.validate(selectionOf(agreed, await readHeldOut())),
  });
}

/** On the driver: the model of that round, with its links, calibration and retrieval. */
export async function* finish({ round, out, threads = coreCount() }: RoundFlags & { out: string }): Output {
  const shards = (await allParcels<LinkShard>()).map(({ content }) => content),
    agreed = load<Plan>('plan');
  const replica = new Replica(agreed, finishedRounds(round), 0, threads);
  const model = replica.finish(
    selectionOf(agreed, await readHeldOut()),
    shards.length > 0 ? joinLinkShards(agreed, shards) : undefined,
  );
  writeFileAtomically(out, modelChunks(model));
  yield jsonLine({ links: model.links?.links.length ?? 0, activeNeurons: model.training.activeNeurons });
}
