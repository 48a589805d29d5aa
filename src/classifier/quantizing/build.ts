import { tunePacked } from '../../retrieval/ranking/packed-tuning.js';
import { toStoredPlan } from '../../retrieval/ranking/plan.js';
import { joinBytes, sourceOfBytes } from '../../runtime/byte-source.js';
import { toLogBytes, type LogRange } from '../../weights/log-bytes.js';
import type { Matrix } from '../../weights/matrix.js';
import { packRow } from '../../weights/pack-row.js';
import { bytesIn, rowsIn, type PackedMatrix, type Run } from '../../weights/packed-matrix.js';
import { evenChoice, firstIds, logRowsOf } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { PackedDraft } from '../model/file/packed.js';
import { modelChunks, readModel } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { withoutLinks } from '../model/calibration.js';
import { openBranch } from '../model/stored-branch.js';
import { eachMapped } from './basis.js';
import { addLogBytes, layOut, packFeatures, picked, type Layout } from './pack-features.js';
import { packLinks, prunedLinks } from './pack-links.js';
import type { Recipe } from './recipe.js';
import { inverseTemperatureFor } from './temperature.js';
import type { Analysis } from './analysis.js';
import { bitsByLevel } from './importance.js';

const WIDEST_SCALES = 2 ** 12;
/** A label whose bias is this far below the best never wins. */
const WIDEST_BIASES = 200;
const TUNING_ROWS = 400;
const TEMPERATURE_ROWS = 96;
/** Tables reach a higher recall on synthetic rows than on real ones, so the target is raised. */
const RECALL = 0.985;
/** About how many deviations above its mean a neuron's output is when it wins. */
const WINNING_DEVIATIONS = 3;

function packMatrix(
  { arrays }: PackedDraft,
  layer: string,
  matrix: Matrix,
  order: Uint32Array,
  runs: Run[],
  map: Matrix,
): { scales: Float32Array; range: LogRange } {
  const bytes = new Uint8Array(bytesIn(runs, map.count));
  const scales = new Float32Array(rowsIn(runs));
  let first = 0;
  let at = 0;
  for (const [rows, bits] of runs) {
    const rowBytes = (map.count * bits) / 8;
    if (bits)
      eachMapped(matrix, order.subarray(first, first + rows), map, (row, place) => {
        scales[first + place] = packRow(row, bits, bytes, at + place * rowBytes);
      });
    first += rows;
    at += rows * rowBytes;
  }
  const { codes, range } = toLogBytes(scales, WIDEST_SCALES);
  arrays[`${layer}.weights`] = bytes;
  arrays[`${layer}.scales`] = codes;
  return { scales, range };
}

/** Returns their step. A term that all labels share changes no answer, so they start at 0. */
function packBiases({ arrays }: PackedDraft, biases: Float32Array): number {
  const most = biases.reduce((a, b) => Math.max(a, b));
  const least = Math.max(
    most - WIDEST_BIASES,
    biases.reduce((a, b) => Math.min(a, b)),
  );
  const step = Math.fround((most - least) / 65535) || 1;
  arrays['output.biases'] = new Uint16Array(biases.length).map((_, label) =>
    Math.max(0, Math.round((biases[label] - least) / step)),
  );
  return step;
}

/** Makes a recipe's model by writing and reading its file, so that what is measured is what is stored. */
export class Build {
  private readonly draft: PackedDraft = { settings: {}, arrays: {} };
  private readonly layout: Layout;
  private readonly outputScales: Float32Array;

  /** @param rest - has the parts that are carried over as they are */
  constructor(
    private readonly analysis: Analysis,
    { width, outputBits, inputBits, vectorCut, linkCut }: Recipe,
    private readonly rest: Model,
  ) {
    const { draft } = this;
    const {
      model: { encoder, input, output, labelCounts, calibration },
      basis,
      names,
      vectorImportance: { levels },
    } = analysis;
    const table = analysis.links && prunedLinks(analysis.links.table, analysis.links.levels, linkCut);
    const links = table?.links.length ? table : undefined;
    const bits = bitsByLevel(vectorCut, inputBits);
    this.layout = layOut(
      encoder,
      (id) => (id < levels.length ? bits[levels[id]] : 0),
      (id) => links !== undefined && links.starts[id + 1] > links.starts[id],
    );
    const { order, runs } = this.layout;
    packFeatures(encoder, this.layout, draft);

    draft.arrays['labels.names'] = names.bytes;
    draft.arrays['labels.starts'] = names.starts;
    addLogBytes(draft, 'labels.counts', labelCounts);

    const maps = basis.maps(width, true);
    const outputRuns: Run[] = [[output.count, outputBits]];
    const ofOutput = packMatrix(draft, 'output', output, firstIds(output.count), outputRuns, maps.forNeurons);
    this.outputScales = ofOutput.scales;
    draft.arrays['output.centre'] = basis.meanQuery(maps);
    draft.settings.hidden = width;
    draft.settings.matrices = {
      input: { runs, scales: packMatrix(draft, 'input', input, order, runs, maps.forQueries).range },
      output: { runs: outputRuns, scales: ofOutput.range, biasStep: 0 },
    };
    draft.arrays['output.biases'] = new Uint16Array(output.count);

    draft.settings.calibration = links ? { ...calibration } : withoutLinks(calibration);
    if (links) {
      const { bytes, lengths } = packLinks(links, order);
      draft.settings.linkCount = links.links.length;
      draft.arrays['links.links'] = bytes;
      draft.arrays['links.lengths'] = lengths;
      addLogBytes(draft, 'links.totals', picked(links.totals, order));
      addLogBytes(draft, 'links.norms', links.norms);
    }
    draft.settings.retrieval = { recall: 1, candidates: output.count };
    draft.arrays['retrieval.favourites'] = new Uint32Array(0);
  }

  finish(): Model<PackedMatrix> {
    const {
      shortlists,
      basis,
      model: { labelCounts },
    } = this.analysis;
    const [neuronGain, linkGain, frequencyGain] = this.withSamples(
      shortlists.rows,
      ({ output, links, workspace }, features, vectors) => {
        const lists = new SparseBatch(workspace.heap);
        shortlists.fill(lists);
        output.scoreListed(lists, vectors);
        const boosts = shortlists.pick(links?.follow(features));
        return shortlists.fit(lists.values.view, boosts, shortlists.shares).gains;
      },
    );
    const biases = basis.meanOutputs.map((bias, label) => bias + frequencyGain * logRowsOf(labelCounts[label]));
    this.rescale(neuronGain, linkGain, biases);
    const factor = this.fitInverseTemperature(),
      scaledBiases = biases.map((bias) => factor * bias);
    this.rescale(factor, factor, scaledBiases);
    this.tune(scaledBiases);
    return this.load();
  }

  private fitInverseTemperature(): number {
    const {
      features: all,
      vectors: { pointer },
      model,
    } = this.analysis;
    const rows = Math.min(TEMPERATURE_ROWS, all.rows);
    const float = { output: model.output, vectors: pointer, boosts: model.links?.follow(all) };
    return this.withSamples(rows, ({ output, links }, features, vectors) =>
      inverseTemperatureFor({ output, vectors, boosts: links?.follow(features) }, float, evenChoice(rows, all.rows)),
    );
  }

  private rescale(neuronGain: number, linkGain: number, biases: Float32Array): void {
    const { calibration, matrices } = this.draft.settings as Required<PackedDraft['settings']>;
    matrices.output.scales = matrices.output.scales.map((scale) => Math.fround(neuronGain * scale)) as LogRange;
    matrices.output.biasStep = packBiases(this.draft, biases);
    calibration.linkWeights &&= calibration.linkWeights.map((weight) => Math.fround(linkGain * weight));
    calibration.seenWeight &&= Math.fround(linkGain * calibration.seenWeight);
  }

  private tune(biases: Float32Array): void {
    const {
      draft,
      outputScales,
      analysis: {
        shortlists,
        model: {
          retrieval,
          training: { seed },
        },
      },
    } = this;
    if (!retrieval.plan) return;
    const rows = Math.min(TUNING_ROWS, shortlists.rows);
    const { staticCandidates, ...tuned } = this.withSamples(rows, ({ output, links }, features, vectors) => {
      // Queries have a centred length of about 1, and a packed weight's deviation is about a quarter of its scale.
      const priors = biases.map((bias, label) => bias + (WINNING_DEVIATIONS * outputScales[label]) / 4);
      const byPrior = firstIds(priors.length).sort((a, b) => priors[b] - priors[a]);
      return tunePacked(
        output,
        { vectors, rows, boosts: links?.follow(features) },
        { recall: Math.max(RECALL, Math.min(0.995, retrieval.recall)), top: 5, seed },
        byPrior,
      );
    });
    draft.settings.retrieval = { ...tuned, plan: toStoredPlan(tuned.plan) };
    draft.arrays['retrieval.favourites'] = staticCandidates;
  }

  private load(): Model<PackedMatrix> {
    const { threads, simd } = this.analysis.model.workspace;
    const chunks = modelChunks({
      ...this.rest,
      packed: { settings: this.draft.settings, arrays: () => this.draft.arrays },
    });
    return readModel(sourceOfBytes(joinBytes(chunks)), { threads, simd }) as Model<PackedMatrix>;
  }

  /** Gives the model as it stands, and an even choice of the analysis's rows as that model would read them. */
  private withSamples<Result>(
    rows: number,
    use: (model: Model<PackedMatrix>, features: SparseBatch, vectors: number) => Result,
  ): Result {
    const {
      features: old,
      model: { encoder },
    } = this.analysis;
    const model = this.load();
    const newIds = new Int32Array(encoder.count).fill(-1);
    this.layout.order.forEach((id, place) => {
      newIds[id] = place;
    });
    const features = new SparseBatch(model.workspace.heap);
    features.reset(rows, old.entries);
    for (const from of evenChoice(rows, old.rows)) {
      const ids = old.idsOf(from);
      const values = old.valuesOf(from).filter((_, at) => newIds[ids[at]] >= 0);
      const length =
        encoder.settings.weighting === 'standardised'
          ? 1
          : Math.sqrt(values.reduce((sum, value) => sum + value * value, 1e-30));
      const start = features.addRow(values.length);
      features.ids.view.set(
        ids.filter((id) => newIds[id] >= 0).map((id) => newIds[id]),
        start,
      );
      features.values.view.set(
        values.map((value) => value / length),
        start,
      );
    }
    const vectors = model.workspace.heap.allocate(Float32Array, rows * model.input.stride);
    model.input.sumListed(features, vectors.pointer);
    if (model.branch) openBranch(model.workspace, model.branch).apply(vectors.pointer, rows);
    try {
      return use(model, features, vectors.pointer);
    } finally {
      model.workspace.dispose();
    }
  }
}
