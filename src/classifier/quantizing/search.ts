import { mostStaticCandidates } from '../../retrieval/ranking/packed-tuning.js';
import { PACKED_BITS, type PackedBits } from '../../weights/packed-matrix.js';
import { firstIds } from '../../weights/row-source.js';
import { packedLinkBytes, prunedLinks } from './pack-links.js';
import type { Recipe } from './recipe.js';
import { Simulator } from './simulator.js';
import type { Analysis } from './analysis.js';
import { bitsByLevel, LEVELS, LOWEST_CUT } from './importance.js';

const WIDTHS = [16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 2048];
/** Links are pruned in steps, called rungs. Each keeps this share of the links of the one before. */
const LINK_RUNG = 0.7;
const LINK_RUNGS = 20;
/** Where the search starts, as shares of the bytes. */
const FIRST_SHARES = { output: 0.5, links: 0.35 };
/** A label's scale, bias, count and norm. */
const LABEL_BYTES = 5;
/** A feature's weight, total and length of links. */
const FEATURE_BYTES = 3;

/** Places in the lists of widths, of bits and of link cuts. */
type Point = [width: number, bits: number, rung: number];

interface Pruning {
  bytes: number;
  boosts: Float32Array;
  /** By the level of their vectors, how many features have no link left. */
  unlinked: Uint32Array;
}

const MOVES: Point[] = [
  [0, 0, 1],
  [0, 0, -1],
  [1, 0, 0],
  [-1, 0, 0],
  [0, 1, 0],
  [0, -1, 0],
  [1, 1, 0],
  [-1, -1, 0],
  [2, 1, 0],
  [-2, -1, 0],
  [0, 0, 3],
  [0, 0, -3],
];

function countByLevel(levels: Uint16Array): Uint32Array {
  const counts = new Uint32Array(LEVELS);
  for (let at = 0; at < levels.length; at++) counts[levels[at]]++;
  return counts;
}

/** From all links to none. */
function linkLadder(levels: Uint16Array = new Uint16Array(0)): number[] {
  const counts = countByLevel(levels);
  const cuts = [0];
  for (
    let cut = 0, kept = levels.length, aim = LINK_RUNG * kept;
    cut < LEVELS && cuts.length < LINK_RUNGS;
    kept -= counts[cut++]
  ) {
    if (kept > aim || kept === 0) continue;
    cuts.push(cut);
    aim = LINK_RUNG * kept;
  }
  return levels.length > 0 ? [...cuts, LEVELS] : [LEVELS];
}

/**
 * Looks for the best recipe within a budget. It varies the width, the output's bits and the links; the features'
 * vectors take the bytes that remain.
 */
export class Search {
  private readonly simulator: Simulator;
  private readonly widths: number[];
  private readonly bitChoices: readonly PackedBits[];
  private readonly linkCuts: number[];
  private readonly vectorCounts: Uint32Array;
  private readonly featureBytes: number;
  private readonly prunings: Pruning[] = [];

  constructor(
    private readonly analysis: Analysis,
    private readonly bits?: PackedBits,
  ) {
    const {
      encoder: {
        ids: { keys },
        settings,
      },
      input: { stride },
    } = analysis.model;
    this.simulator = new Simulator(analysis);
    this.widths = [...WIDTHS.filter((width) => width < stride), stride];
    this.bitChoices = bits ? [bits] : PACKED_BITS;
    this.linkCuts = linkLadder(analysis.links?.levels);
    this.vectorCounts = countByLevel(analysis.vectorImportance.levels);
    // Keys are stored as the gaps between them, in several runs.
    const gap = (12 * keys.reduce((most, key) => Math.max(most, key < 0 ? 2 ** 32 : key), 1)) / keys.length;
    this.featureBytes = FEATURE_BYTES + Math.log2(1 + gap) / 7 + 0.6 + (settings.weighting === 'standardised' ? 6 : 0);
  }

  /** The recipe of the smallest model. */
  get least(): Recipe {
    return {
      width: this.widths[0],
      outputBits: this.bitChoices.at(-1)!,
      inputBits: this.bits,
      vectorCut: LEVELS - 1,
      linkCut: LEVELS,
    };
  }

  /** @param budget - for the packed arrays. */
  best(budget: number): Recipe | undefined {
    const losses = new Map<string, number>();
    const lossAt = (point: Point): number => {
      if (!losses.has(`${point}`)) {
        const recipe = this.recipeAt(point, budget);
        losses.set(`${point}`, recipe ? this.simulator.lossOf(recipe, this.pruningAt(point[2]).boosts) : Infinity);
      }
      return losses.get(`${point}`)!;
    };
    let point = this.firstPoint(budget);
    for (let move = 0, failures = 0; failures < MOVES.length;) {
      const next = point.map((place, axis) => place + MOVES[move][axis]) as Point;
      if (lossAt(next) < lossAt(point)) [point, failures] = [next, 0];
      else [move, failures] = [(move + 1) % MOVES.length, failures + 1];
    }
    return this.recipeAt(point, budget);
  }

  free(): void {
    this.simulator.free();
  }

  private firstPoint(budget: number): Point {
    const {
      widths,
      bitChoices,
      linkCuts,
      analysis: { links },
    } = this;
    const spare = budget - this.labelBytes(0, 1);
    const outputFits = (width: number, bits: PackedBits): boolean =>
      this.labelBytes(width, bits) <= budget - (1 - FIRST_SHARES.output) * spare;
    const width = Math.max(
      0,
      widths.findLastIndex((each) => outputFits(each, bitChoices.at(-2) ?? bitChoices[0])),
    );
    const bits = bitChoices.findIndex((each) => outputFits(widths[width], each) || each === bitChoices.at(-1));
    const rungs = Math.log((FIRST_SHARES.links * spare) / 3 / (links?.levels.length ?? 0)) / Math.log(LINK_RUNG);
    const point: Point = [width, bits, Math.max(0, Math.min(linkCuts.length - 1, Math.round(rungs) || 0))];
    while (point[2] < linkCuts.length - 1 && !this.recipeAt(point, budget)) point[2]++;
    return point;
  }

  private labelBytes(width: number, bits: PackedBits): number {
    const { count, bytes, starts } = this.analysis.names;
    return (
      count * (LABEL_BYTES + (width * bits) / 8) +
      bytes.length +
      starts.byteLength +
      4 * (width + mostStaticCandidates(count))
    );
  }

  /** Undefined if nothing fits there. */
  private recipeAt([widthPlace, bitsPlace, rung]: Point, budget: number): Recipe | undefined {
    const [width, outputBits, linkCut] = [this.widths[widthPlace], this.bitChoices[bitsPlace], this.linkCuts[rung]];
    if (!width || !outputBits || linkCut === undefined || this.labelBytes(width, outputBits) > budget) return undefined;
    const { bytes, unlinked } = this.pruningAt(rung);
    const room = budget - this.labelBytes(width, outputBits) - bytes;
    const fits = (cut: number): boolean =>
      room >=
      bitsByLevel(cut, this.bits).reduce(
        (sum, bits, level) =>
          sum + (bits && this.vectorCounts[level] * (1 + (width * bits) / 8) + unlinked[level] * this.featureBytes),
        0,
      );
    let vectorCut = LEVELS - 1;
    if (!fits(vectorCut)) return undefined;
    for (let step = LEVELS; step >= 1; step /= 2)
      if (vectorCut - step >= LOWEST_CUT && fits(vectorCut - step)) vectorCut -= step;
    return { width, outputBits, inputBits: this.bits, vectorCut, linkCut };
  }

  private pruningAt(rung: number): Pruning {
    if (this.prunings[rung]) return this.prunings[rung];
    const {
      links,
      shortlists,
      vectorImportance: { levels },
      model: { encoder },
    } = this.analysis;
    if (!links) return (this.prunings[rung] = { bytes: 0, boosts: shortlists.pick(), unlinked: this.vectorCounts });
    const table = prunedLinks(links.table, links.levels, this.linkCuts[rung]);
    const isLinked = (feature: number): boolean => table.starts[feature + 1] > table.starts[feature];
    const linked = firstIds(encoder.count).filter(isLinked);
    const bytes = packedLinkBytes(table) + linked.length * (this.featureBytes - 1);
    return (this.prunings[rung] = {
      bytes,
      boosts: this.simulator.boostsOf(table),
      unlinked: countByLevel(levels.filter((_, feature) => !isLinked(feature))),
    });
  }
}
