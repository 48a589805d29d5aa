// The steps of train.py. Each is a function of its input and of the job's files, so Spark may run any of them twice.
import { readFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import {
  addLinkShards,
  countLinkShards,
  joinLinkShards,
  type LinkShard,
} from '../../classifier/combining/link-shards.js';
import { makePlan, type PlanOptions } from '../../classifier/combining/plan.js';
import { replayRounds, trainPartition, type Round } from '../../classifier/combining/replica.js';
import { combineChanges, type RowChanges } from '../../classifier/combining/row-changes.js';
import { addSurveys, joinShards, surveyRows, type Survey } from '../../classifier/combining/survey.js';
import { finishRun, unfinishedModel } from '../../classifier/fitting/fit.js';
import { usableRows } from '../../classifier/fitting/choose-rows.js';
import { modelChunks } from '../../classifier/model/model-file.js';
import { DatasetBuilder, type Dataset } from '../../data/dataset.js';
import { BLANK_ROW } from '../../data/formats/parser.js';
import type { ReadOptions } from '../../data/read-options.js';
import { DEFAULT_TEXT_SETTINGS } from '../../data/text-features.js';
import type { EpochSums } from '../../training/trainer.js';
import { deriveSeed } from '../../runtime/random.js';
import { pace } from '../../runtime/steps.js';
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

/** Packs what the step `rows` wrote, but for the `skipped` lines. `numbers` has the line number of each row. */
async function readRows(
  batches: AsyncIterable<string[]>,
  skipped = new Set<number>(),
): Promise<{ dataset: Dataset; numbers: number[] }> {
  const builder = new DatasetBuilder(DEFAULT_TEXT_SETTINGS);
  const numbers: number[] = [];
  for await (const lines of batches) {
    for (const line of lines) {
      const [number, json] = fieldsOf(line, 2);
      if (skipped.has(Number(number))) continue;
      numbers.push(Number(number));
      try {
        builder.add(JSON.parse(json));
      } catch (error) {
        throw new JobOrigin(readJobInput()).placed(error, Number(number));
      }
    }
  }
  return { dataset: builder.build(), numbers };
}

/** The rows that the driver holds: some to validate on, and others to learn along with those at the end. */
const readSample = (): ReturnType<typeof readRows> => readRows(readLines('sample', { encoding: 'utf-8' }));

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

/** Here and below, a partition goes by the number of its first line. */
export async function* survey(): Output {
  const { dataset, numbers } = await readRows(pipedLines());
  for (const [shard, counts] of surveyRows(dataset).entries()) yield parcelLine(`survey:${shard}`, numbers[0], counts);
}

function addSums(parts: EpochSums[]): EpochSums {
  const total = (name: keyof EpochSums): number => parts.reduce((sum, part) => sum + part[name], 0);
  return { rows: total('rows'), steps: total('steps'), lossSum: total('lossSum'), activeSum: total('activeSum') };
}

/** One parcel for each key. In place of a part, it has the bytes that went into it. */
export async function* merge(): Output {
  const combiners: Record<string, (parts: never[]) => unknown> = {
    survey: addSurveys,
    input: combineChanges,
    output: combineChanges,
    sums: addSums,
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
  const { dataset, numbers } = await readSample();
  const { plan, run } = await makePlan(joinShards(shards), dataset, options);
  const { rows, features, labels } = plan.shape;
  writeFileAtomically('plan', serialize(plan));
  writeFileAtomically('held-out', serialize(new Set(Array.from(run.data.heldOut?.rows ?? [], (row) => numbers[row]))));
  yield jsonLine({ rows, features, labels, hidden: run.stack.width, mayLink: run.mayLink });
}

export async function* train({ round, threads = 1 }: RoundFlags): Output {
  const { dataset, numbers } = await readRows(pipedLines(), load('held-out'));
  if (usableRows(dataset).length === 0) return;
  const turn = deriveSeed(numbers[0], round);
  const { sums, changes } = await trainPartition(load('plan'), dataset, finishedRounds(round - 1), turn, threads);
  yield parcelLine('sums', numbers[0], sums);
  for (const block of changes) yield parcelLine(`${block.layer}:${block.block}`, numbers[0], block);
}

/** Of the rows that are not in the driver's sample. */
export async function* links(): Output {
  const { dataset, numbers } = await readRows(pipedLines());
  if (usableRows(dataset).length === 0) return;
  for (const shard of await countLinkShards(load('plan'), dataset))
    yield parcelLine(`links:${shard.first}`, numbers[0], shard);
}

async function replay({ round, threads = coreCount() }: RoundFlags): ReturnType<typeof replayRounds> {
  return replayRounds(load('plan'), (await readSample()).dataset, finishedRounds(round), threads);
}

/** On the driver: stores the round's merged changes, and writes the model that they lead to. */
export async function* endRound(flags: RoundFlags & { out: string }): Output {
  const { round, out } = flags;
  const parcels = await allParcels<EpochSums | RowChanges>();
  const sums = parcels.find(({ key }) => key === 'sums')!.content as EpochSums;
  const changes = parcels.filter(({ key }) => key !== 'sums').map(({ content }) => content as RowChanges);
  writeFileAtomically(`round-${round}`, serialize({ sums, changes } satisfies Round));
  const { run, trained, stopped } = await replay(flags);
  const { loss, validation } = trained.report.history.at(-1)!;
  // Later steps then need not validate this round again.
  writeFileAtomically(`round-${round}`, serialize({ sums, changes, validation } satisfies Round));
  writeFileAtomically(out, modelChunks(await pace(unfinishedModel(run, trained))));
  const touchedRows = changes.reduce((sum, { ids }) => sum + ids.length, 0);
  yield jsonLine({ round, loss, touchedRows, validation, stopped });
}

/** On the driver: the stages of `fit` that follow the last epoch. */
export async function* finish(flags: RoundFlags & { out: string }): Output {
  const shards = (await allParcels<LinkShard>()).map(({ content }) => content);
  const { run, trained } = await replay(flags);
  const otherLinks = shards.length > 0 ? joinLinkShards(load('plan'), shards) : undefined;
  const { model } = await finishRun(run, { ...trained, otherLinks });
  writeFileAtomically(flags.out, modelChunks(model));
  const { epochs: keptRound, activeNeurons } = model.training;
  yield jsonLine({ links: model.links?.links.length ?? 0, activeNeurons, keptRound });
}
