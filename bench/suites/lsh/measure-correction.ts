// Measures the query-correction example in a process of its own, so that the memory is the index's alone.
// Usage: node --expose-gc --import tsx measure-correction.ts PHRASES
import { createCorrector } from '../../../examples/lsh/corrector.js';
import { Chance } from '../../../examples/lsh/data/chance.js';
import { type Latency, timed, timeEach } from '../../harness/timing.js';
import { linesOf } from './texts.js';

export interface Correction extends Latency {
  strings: number;
  characters: number;
  buildSeconds: number;
  bytes: number;
  topFive: number;
}

const QUERIES = 2000;

async function residentBytes(): Promise<number> {
  // Freed buffers go back to the system in the background.
  for (let pass = 0; pass < 2; pass++) {
    globalThis.gc!();
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  return process.memoryUsage.rss();
}

const before = await residentBytes();
const known = linesOf(process.argv[2]);
const { result: correct, seconds: buildSeconds } = await timed(() => createCorrector(known));
const bytes = (await residentBytes()) - before;

const chance = new Chance(1);
const meant = Array.from({ length: QUERIES }, () => chance.pick(known));
const typed = meant.map((text) => chance.mistype(text));
for (let warmUp = 0; warmUp < 200; warmUp++) correct(chance.mistype(chance.pick(known)));
let hits = 0;
const latency = timeEach(QUERIES, (at) => (hits += +correct(typed[at]).includes(meant[at])), 0);
const characters = known.reduce((sum, text) => sum + text.length, 0) / known.length;
console.log(
  JSON.stringify({
    strings: known.length,
    characters,
    buildSeconds,
    bytes,
    topFive: hits / QUERIES,
    ...latency,
  } satisfies Correction),
);
