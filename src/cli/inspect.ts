import type { Command } from 'commander';
import type { ModelDescription } from '../classifier/classifier.js';
import { showLayers } from '../classifier/fitting/layer-options.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { print } from './output.js';
import { aligned, counted, describeBits, grouped, type Line, percent, size } from './wording.js';

function describeShares({ shares = {}, vectorWidth }: ModelDescription): string {
  const nameOf = (kind: string): string => (kind === 'vector' ? `a vector of ${vectorWidth} numbers` : kind);
  return Object.entries(shares)
    .map(([kind, share]) => `${nameOf(kind)} ${share > 0 ? share.toFixed(2) : 'not used'}`)
    .join(', ');
}

function describeInput({
  input,
  width,
  shares,
  readsHistory,
  text: { wordNgrams, charNgrams },
}: ModelDescription): string {
  if (input !== 'text' && (readsHistory || shares)) return readsHistory ? 'histories of items' : 'columns';
  if (input !== 'text') return input === 'dense' ? `dense vectors of width ${width}` : 'sparse vectors';
  const pieces = charNgrams ? `, pieces of ${charNgrams.join(' to ')} characters` : '';
  return `text: ${wordNgrams === 1 ? 'words' : `runs of up to ${wordNgrams} words`}${pieces}`;
}

function retrievalLines({
  method,
  recall,
  candidates,
  neuronsComputed,
  tables,
}: ModelDescription['retrieval']): Line[] {
  if (method === 'dense') return [['prediction', 'dense: every label is computed']];
  const work = `${grouped(candidates)} signatures read, ${grouped(neuronsComputed)} labels computed`;
  const lines: Line[] = [
    ['prediction', `by ${method}: ${work}`],
    ['recall', `${percent(recall)} of the exact top 5, on the rows used for tuning`],
  ];
  if (!tables) return lines;
  const { hashesPerTable, tableCount, probes, guides, emptyBucketShare, largestBucket, skew } = tables;
  const feedback = guides > 0 ? `, and a second look led by the best ${guides} finds` : '';
  return [
    ...lines,
    ['tables', `K = ${hashesPerTable}, L = ${tableCount}, ${counted(probes, 'probe')} each${feedback}`],
    [
      'buckets',
      `${percent(emptyBucketShare)} empty, the largest holds ${grouped(largestBucket)}, skew ${skew.toFixed(2)}`,
    ],
  ];
}

function describeWeights(description: ModelDescription): string {
  const { features, vectors, outputBits } = description;
  const name = { 32: 'float32', 8: 'int8' }[outputBits];
  return name && vectors[outputBits] === features ? name : describeBits(description);
}

function linesOf(description: ModelDescription, fileBytes: number): Line[] {
  const { features, hidden, labels, links, training, retrieval, bytes } = description;
  const { rows, epochs, sampler, activeNeurons, dropout, seed } = training;
  return [
    ['input', describeInput(description)],
    ...(description.shares ? [['shares', describeShares(description)] as Line] : []),
    ['shape', `${counted(features, 'feature')} → ${hidden} hidden → ${counted(labels, 'label')}`],
    ...(description.layers ? [['layers', showLayers(description.layers)] as Line] : []),
    ['weights', describeWeights(description)],
    ['links', grouped(links)],
    ['training', `${counted(rows, 'row')}, ${counted(epochs, 'epoch')}, dropout ${dropout}, seed ${seed}`],
    ['sampler', escapeControls(`${sampler}: ${grouped(activeNeurons)} labels computed a row`)],
    ...retrievalLines(retrieval),
    [
      'size',
      `${size(fileBytes)}: ${Object.entries(bytes)
        .map(([part, count]) => `${part} ${size(count)}`)
        .join(', ')}`,
    ],
  ];
}

async function inspect(path: string, { json, labels }: { json?: boolean; labels?: boolean }): Promise<void> {
  const { withFileSource } = await import('../node/file-source.js');
  const { kindOf } = await import('../runtime/container.js');
  const output = await withFileSource(path, async (source) => {
    const kind = kindOf(source) ?? 'model';
    const fileBytes = source.size;
    if (kind === 'model' || labels) {
      const classifier = (await import('../classifier/classifier.js')).Classifier.fromSource(source);
      if (labels)
        return json
          ? `${toJsonLine(classifier.labels)}\n`
          : classifier.labels.map((label) => `${escapeControls(label)}\n`).join('');
      const description = classifier.describe();
      return json ? `${toJsonLine({ ...description, fileBytes })}\n` : aligned(linesOf(description, fileBytes));
    }
    const { description, lines } = (await import('./inspect-stored.js')).describeStored(source, kind);
    const shown = [...lines, ['size', size(fileBytes)]].map((line) => line.map(escapeControls) as Line);
    return json ? `${toJsonLine({ ...description, fileBytes })}\n` : aligned(shown);
  });
  await print(output);
}

export function addInspectCommand(program: Command): void {
  program
    .command('inspect')
    .description("show a model's shape, settings, table health and sizes, or the settings of any other stored file")
    .argument('<model>')
    .option('--labels', "list a model's labels instead, one a line")
    .option('--json', 'print them as JSON')
    .action(inspect);
}
