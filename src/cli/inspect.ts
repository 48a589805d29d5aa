import { statSync } from 'node:fs';
import type { Command } from 'commander';
import type { ModelDescription } from '../classifier/classifier.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { print } from './output.js';
import { aligned, counted, grouped, percent, size } from './wording.js';

type Line = [name: string, value: string];

function describeInput({ input, width, text: { wordNgrams, charNgrams } }: ModelDescription): string {
  if (input !== 'text') return input === 'dense' ? `dense vectors of width ${width}` : 'sparse vectors';
  const pieces = charNgrams ? `, pieces of ${charNgrams.join(' to ')} characters` : '';
  return `text: ${wordNgrams === 1 ? 'words' : `runs of up to ${wordNgrams} words`}${pieces}`;
}

function retrievalLines({ method, recall, candidates, neuronsComputed, tables }: ModelDescription['retrieval']): Line[] {
  if (method === 'dense') return [['prediction', 'dense: every label is computed']];
  const funnel = `${grouped(candidates)} signatures read, ${grouped(neuronsComputed)} labels computed`;
  const lines: Line[] = [
    ['prediction', `by ${method}: ${funnel}`],
    ['recall', `${percent(recall)} of the exact top 5, on the rows used for tuning`],
  ];
  if (!tables) return lines;
  const { hashesPerTable, tableCount, probes, guides, emptyBucketShare, largestBucket, skew } = tables;
  return [
    ...lines,
    ['tables', `K = ${hashesPerTable}, L = ${tableCount}, ${counted(probes, 'probe')} each${guides > 0 ? `, and a second look led by the best ${guides} finds` : ''}`],
    ['buckets', `${percent(emptyBucketShare)} empty, the largest holds ${grouped(largestBucket)}, skew ${skew.toFixed(2)}`],
  ];
}

function linesOf(description: ModelDescription, fileBytes: number): Line[] {
  const { features, hidden, labels, links, quantized, training, retrieval, bytes } = description;
  const { rows, epochs, sampler, activeNeurons, dropout, seed } = training;
  return [
    ['input', describeInput(description)],
    ['shape', `${counted(features, 'feature')} → ${hidden} hidden → ${counted(labels, 'label')}`],
    ['weights', quantized ? 'int8' : 'float32'],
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

export function addInspectCommand(program: Command): void {
  program
    .command('inspect')
    .description("show a model's shape, settings, table health and sizes")
    .argument('<model>')
    .option('--json', 'print them as JSON')
    .action(async (path: string, { json }) => {
      const description = (await import('../node/classifier-file.js')).loadClassifier(path).describe();
      const fileBytes = statSync(path).size;
      await print(json ? `${toJsonLine({ ...description, fileBytes })}\n` : aligned(linesOf(description, fileBytes)));
    });
}
