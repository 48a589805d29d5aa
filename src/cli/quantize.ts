import { statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Classifier, ModelDescription } from '../classifier/classifier.js';
import type { QuantizeOptions } from '../classifier/quantizing/quantize.js';
import { parseSize } from '../classifier/quantizing/size.js';
import type { Dataset } from '../data/dataset.js';
import type { ReadOptions } from '../data/read-options.js';
import type { RankingMetrics } from '../training/metrics.js';
import { threadsOption } from './flags.js';
import { print, warn } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';
import { aligned, describeBits, grouped, type Line, percent, size } from './wording.js';

interface QuantizeFlags extends ReadOptions {
  readonly out: string;
  readonly size?: string;
  readonly bits?: string;
  readonly valid?: string;
  readonly threads?: number;
  readonly json?: boolean;
}

async function readValid(path: string, classifier: Classifier, flags: QuantizeFlags): Promise<Dataset> {
  const { readInputAsDataset } = await import('../data/read-dataset.js');
  const input = (await import('../node/read-data.js')).inputOf(path);
  const purpose = { needsLabels: true, input: classifier.model.encoder.settings.kind };
  return readInputAsDataset(input, classifier.textSettings, readOptionsOf(flags, classifier.reading), purpose);
}

function choiceLines(before: Classifier, after: ModelDescription): Line[] {
  const { encoder, output, links } = before.model;
  return [
    ['width', `${Math.min(after.hidden, output.width)} of ${output.width}`],
    ['features', `${grouped(after.features)} of ${grouped(encoder.count)}`],
    ['weights', describeBits(after)],
    ['links', `${grouped(after.links)} of ${grouped(links?.count ?? 0)}`],
  ];
}

function accuracyLines(before: RankingMetrics, after: RankingMetrics): Line[] {
  return [
    ['P@1', `${before.precision[1].toFixed(4)} before, ${after.precision[1].toFixed(4)} after`],
    ['nDCG@5', `${before.ndcg[5].toFixed(4)} before, ${after.ndcg[5].toFixed(4)} after`],
  ];
}

async function quantize(path: string, flags: QuantizeFlags): Promise<void> {
  const { out } = flags;
  const most = flags.size === undefined ? undefined : parseSize(flags.size);
  const bits = (flags.bits && Number(flags.bits)) as QuantizeOptions['bits'];
  const { loadClassifier, saveClassifier } = await import('../node/classifier-file.js');
  (await import('./output-paths.js')).checkOutputPaths({ '--out': out }, { 'the validation file': flags.valid });
  const classifier = loadClassifier(path, { threads: flags.threads });
  const bytesBefore = statSync(path).size;
  const valid = flags.valid === undefined ? undefined : await readValid(flags.valid, classifier, flags);

  const smaller = classifier.quantize({ size: most, bits, valid });
  const [before, after] = valid ? [classifier, smaller].map((each) => each.evaluate(valid)) : [];
  saveClassifier(smaller, out);
  const bytesAfter = statSync(out).size;
  const alreadyFits = most !== undefined && bits === undefined && bytesBefore <= most;
  const description = !alreadyFits && (most ?? bits) !== undefined ? smaller.describe() : undefined;
  if (description && !valid && bytesAfter < bytesBefore / 50)
    warn('a model this much smaller may be far less accurate: --valid FILE measures that');

  if (flags.json) {
    const { hidden, features, vectors, outputBits, links } = description ?? {};
    const sizes = { bytesBefore, bytesAfter, alreadyFits: alreadyFits || undefined };
    return print(`${JSON.stringify({ ...sizes, hidden, features, vectors, outputBits, links, before, after })}\n`);
  }
  const summary = alreadyFits
    ? `${path} already fits in ${size(most)}. Wrote it unchanged to ${out}: ${size(bytesAfter)}.`
    : `Wrote ${out}: ${size(bytesAfter)}, which is ${percent(bytesAfter / bytesBefore)} of ${size(bytesBefore)}.`;
  const choices = description ? choiceLines(classifier, description) : [];
  await print(`${summary}\n${aligned([...choices, ...(valid ? accuracyLines(before, after) : [])])}`);
}

export function addQuantizeCommand(program: Command): void {
  const command = program
    .command('quantize')
    .description('write a smaller copy of a model, which cannot be trained further; by default with int8 weights')
    .argument('<model>')
    .requiredOption('--out <model>', 'where to write it')
    .option('--size <bytes>', 'the most accurate model that fits in this, such as 20MB or 500kB')
    .addOption(new Option('--bits <count>', 'the bits of every weight').choices(['8', '4', '2', '1']))
    .option('--valid <file>', 'labelled rows that training did not see, to choose by and to measure on')
    .addOption(threadsOption())
    .option('--json', 'print the sizes and choices as JSON');
  addReadFlags(command).action(quantize);
}
