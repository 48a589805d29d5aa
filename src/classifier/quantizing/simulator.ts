import { dot } from '../../kernels/core/vector.js';
import { Algebra } from '../../retrieval/tables/algebra.js';
import { Random } from '../../runtime/random.js';
import type { Matrix } from '../../weights/matrix.js';
import { ROUNDING_LOSS } from '../../weights/pack-row.js';
import type { PackedBits } from '../../weights/packed-matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { Links, type LinkTable } from '../links/links.js';
import { eachMapped } from './basis.js';
import type { Recipe } from './recipe.js';
import type { Analysis } from './analysis.js';
import { bitsByLevel } from './importance.js';

/**
 * Tries a recipe without building it. Rounding a rotated row shrinks it and adds noise, both by known amounts, so the
 * float weights and one fixed draw of noise give the scores that the packed model would.
 */
export class Simulator {
  private readonly algebra: Algebra;
  /** The listed labels' neurons on the axes, and the place there of each entry of the shortlists. */
  private readonly neurons: Matrix;
  private readonly places: Uint32Array;
  private readonly sums: Matrix;
  private readonly queries: Matrix;
  private readonly centre: Float32Array;
  private readonly weighted: SparseBatch;
  private readonly lists: SparseBatch;
  private readonly noise: Float32Array;
  private readonly squaresByWidth = new Map<number, Float32Array>();

  constructor(private readonly analysis: Analysis) {
    const {
      model: { workspace, output, training },
      shortlists: { labels, rows },
      maps,
      basis,
      samples,
    } = analysis;
    const algebra = (this.algebra = new Algebra(workspace));
    const placeOf = new Map<number, number>();
    this.places = labels.map((label) => placeOf.get(label) ?? placeOf.set(label, placeOf.size).size - 1);
    this.neurons = algebra.zeros(placeOf.size, output.stride);
    eachMapped(output, Uint32Array.from(placeOf.keys()), maps.forNeurons, (row, place) =>
      this.neurons.row(place).set(row),
    );
    this.sums = algebra.zeros(rows, output.stride);
    this.queries = algebra.zeros(rows, output.stride);
    this.centre = basis.meanQuery(maps);
    this.weighted = new SparseBatch(workspace.heap);
    samples.source.loadFeatures(this.weighted, samples.rows);
    this.lists = new SparseBatch(workspace.heap);
    const random = new Random(training.seed);
    this.noise = new Float32Array(Math.max(labels.length, rows * output.stride)).map(() => random.gaussian());
  }

  boostsOf(table: LinkTable): Float32Array {
    const { model, features, shortlists } = this.analysis;
    const links = new Links(model, table);
    const boosts = shortlists.pick(links.follow(features));
    links.free();
    return boosts;
  }

  lossOf(recipe: Recipe, boosts: Float32Array): number {
    const {
      lists,
      places,
      noise,
      queries,
      analysis: { shortlists },
    } = this;
    const { width, outputBits } = recipe;
    this.embed(recipe);
    shortlists.fill(lists, places);
    this.neurons.scoreListed(lists, queries.weights.pointer);
    const outputs = lists.values.view;
    const squares = this.squaresAt(width);
    const lost = ROUNDING_LOSS[outputBits];
    for (let row = 0, at = 0; row < shortlists.rows; row++) {
      const variance = (lost * (1 - lost) * dot(queries.row(row), 0, 0, width)) / width;
      for (; at < (row + 1) * shortlists.length; at++) {
        outputs[at] =
          (1 - lost) * outputs[at] + noise[noise.length - 1 - at] * Math.sqrt(variance * squares[places[at]]);
      }
    }
    return shortlists.fit(outputs, boosts, shortlists.targets).loss;
  }

  free(): void {
    for (const part of [this.algebra, this.weighted, this.lists]) part.free();
  }

  /** Sets `queries` to the centred sums of the rounded vectors. */
  private embed({ width, vectorCut, inputBits }: Recipe): void {
    const {
      weighted,
      sums,
      queries,
      centre,
      noise,
      analysis: {
        features,
        model: { input },
        maps,
        basis,
        vectorImportance: { levels, squares },
      },
    } = this;
    const lossByLevel = Float32Array.from(
      bitsByLevel(vectorCut, inputBits),
      (bits) => ROUNDING_LOSS[bits as PackedBits],
    );
    const [ids, values, kept] = [features.ids.view, features.values.view, weighted.values.view];
    const variances = new Float32Array(features.rows);
    for (let row = 0; row < features.rows; row++) {
      for (let at = features.startOf(row), end = at + features.countOf(row); at < end; at++) {
        if (ids[at] >= input.count) continue;
        const lost = lossByLevel[levels[ids[at]]];
        kept[at] = (1 - lost) * values[at];
        variances[row] += lost * kept[at] * values[at] * squares[ids[at]];
      }
    }
    input.sumListed(weighted, sums.weights.pointer);
    maps.forQueries.scoreAll(sums.weights.pointer, features.rows, queries.weights.pointer);
    const shareOfAnAxis = basis.shareOf(width) / width;
    variances.forEach((variance, row) => {
      const query = queries.row(row).fill(0, width);
      const deviation = Math.sqrt(variance * shareOfAnAxis);
      for (let axis = 0; axis < width; axis++)
        query[axis] += deviation * noise[row * input.stride + axis] - centre[axis];
    });
  }

  private squaresAt(width: number): Float32Array {
    const { neurons, squaresByWidth } = this;
    if (!squaresByWidth.has(width))
      squaresByWidth.set(
        width,
        new Float32Array(neurons.count).map((_, id) => dot(neurons.row(id), 0, 0, width)),
      );
    return squaresByWidth.get(width)!;
  }
}
