import { basename } from 'node:path';
import type { LshLayer, TopNeuron } from 'lshnet';
import { importBuilt } from '../harness/built.js';
import { accuracy, megabytes, percent } from '../harness/format.js';
import { atLeast, atMost, type Suite, type Table, type Target } from '../harness/suite.js';
import { mean } from '../harness/timing.js';
import { GPT, HEADS, HEAD_METHOD, TEXTS, loadHead, recordHeads } from './onnx/models.js';

const SAMPLING_TOP = 40;
const SUPPRESSED = 5;
const BITS = [8, 4, 2, 1] as const;

const massOf = (neurons: TopNeuron[]): number => neurons.reduce((sum, { score }) => sum + score, 0);

function sameTop(layer: LshLayer, test: Float32Array, truth: TopNeuron[][]): number {
  return mean(layer.topKMany(test).map(([best], row) => Number(best.neuron === truth[row][0].neuron)));
}

/** The share of the exact top's probability that a search for that many neurons finds. */
function keptMass(layer: LshLayer, test: Float32Array, truth: TopNeuron[][]): number {
  return mean(
    layer.topKMany(test, { top: SAMPLING_TOP }).map((found, row) => {
      const neurons = new Set(found.map(({ neuron }) => neuron));
      return massOf(truth[row].filter(({ neuron }) => neurons.has(neuron))) / massOf(truth[row]);
    }),
  );
}

function sameAfterSuppressing(layer: LshLayer, test: Float32Array, truth: TopNeuron[][]): number {
  return mean(
    truth.map((best, row) => {
      const logits = layer.logits(test.subarray(row * layer.width, (row + 1) * layer.width));
      for (const { neuron } of best.slice(0, SUPPRESSED)) logits[neuron] = -Infinity;
      const next = logits[best[SUPPRESSED].neuron];
      return Number(logits.every((logit) => logit <= next));
    }),
  );
}

export default {
  title: "Trained models' heads: recall",
  order: 33,
  needs: TEXTS,
  prepare: recordHeads,

  async run(context) {
    const { LshLayer } = await importBuilt('index');
    const targets: Target[] = [];
    const recalls: Table = {
      columns: [
        'head',
        'neurons × width',
        'same top token',
        'reported',
        'best five suppressed',
        'top 40: probability kept',
      ],
      rows: [],
    };
    const files: Table = {
      title: 'Fewer bits',
      columns: ['head', 'bits', 'file', 'same top token', 'reported'],
      rows: [],
    };
    for (const model of HEADS) {
      const name = basename(model);
      context.log(name);
      const { options, test } = await loadHead(context, model);
      const layer = LshLayer.fromWeights(options);
      const truth = layer.topKMany(test, { top: SAMPLING_TOP, exact: true });
      const same = sameTop(layer, test, truth);
      const shares = [
        same,
        layer.report.recall,
        sameAfterSuppressing(layer, test, truth),
        keptMass(layer, test, truth),
      ];
      recalls.rows.push([name, `${layer.neurons.toLocaleString('en-US')} × ${layer.width}`, ...shares.map(percent)]);
      targets.push(atLeast(`${name}: same top token`, same, 0.99, percent));
      targets.push(
        atMost(`${name}: error of the reported recall`, Math.abs(same - layer.report.recall), 0.01, accuracy),
      );
      for (const bits of model === GPT ? BITS : BITS.slice(0, 1)) {
        const bytes = layer.toBytes({ bits });
        const packed = LshLayer.fromBytes(bytes);
        files.rows.push([
          name,
          bits,
          megabytes(bytes.length),
          percent(sameTop(packed, test, truth)),
          percent(packed.report.recall),
        ]);
        packed.dispose();
      }
      layer.dispose();
    }
    return {
      targets,
      tables: [recalls, files],
      method: `${HEAD_METHOD} There are 2,048 of those. With the best five suppressed, the figure is how often \`logits\` leads to the exact sixth.
The probability kept is the share of the exact top 40's that a search for 40 finds. Packed heads are held against the float weights.`,
    };
  },
} satisfies Suite;
