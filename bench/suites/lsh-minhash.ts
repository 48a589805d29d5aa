import { importBuilt } from '../harness/built.js';
import { figure, times } from '../harness/format.js';
import { installPython, pythonJson } from '../harness/python.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { fastest } from './lsh/fastest.js';
import { linesOf, paragraphs } from './lsh/texts.js';

const DOCUMENTS = 50_000;
const SHAPE = { hashesPerTable: 8, tableCount: 16 };

interface Timing {
  signing: number;
  total: number;
}

export default {
  title: 'MinHash and indexing',
  order: 60,
  measures: ['src/lsh', 'src/kernels', 'src/runtime'],
  prepare: () => Promise.all([paragraphs(100_000), installPython('datasketch', 'rensa')]),
  async run() {
    const { LshIndex, minHash, Signer, wordShingles } = await importBuilt('lsh');
    const path = await paragraphs(100_000);
    const sets = linesOf(path)
      .slice(0, DOCUMENTS)
      .map((text) => [...wordShingles(text, 3)]);
    const signer = new Signer(minHash(), { hashes: 128 });
    const ours: Timing = {
      signing: await fastest(7, () => signer.signAll(sets)),
      total: await fastest(7, () => new LshIndex(minHash(), SHAPE).addAll(sets.entries())),
    };
    const oneByOne: Timing = {
      signing: await fastest(3, () => sets.map((set) => signer.sign(set))),
      total: await fastest(3, () =>
        sets.reduce((index, set, id) => index.add(id, set), new LshIndex(minHash(), SHAPE)),
      ),
    };
    const peers = await pythonJson<Record<'datasketch' | 'rensa', Timing>>('bench/suites/lsh/minhash_peers.py', [
      path,
      DOCUMENTS,
    ]);
    const row = (name: string, { signing, total }: Timing): string[] => [
      name,
      figure((signing / DOCUMENTS) * 1e6),
      figure((total / DOCUMENTS) * 1e6),
      times(peers.datasketch.total / total),
    ];
    const shingles = sets.reduce((sum, set) => sum + set.length, 0) / DOCUMENTS;
    return {
      method:
        `${figure(DOCUMENTS)} paragraphs of the GCIDE dictionary, each given as its word 3-shingles (${figure(shingles)} ` +
        'strings on average). 128 hashes, then an index of 16 bands of 8. One thread; the fastest of two to seven runs. ' +
        'datasketch uses `MinHash.bulk` and an insertion session, and rensa its digest matrix.',
      targets: [
        atLeast('Hashing and indexing, against datasketch', peers.datasketch.total / ours.total, 5, times),
        atLeast('Signatures alone, against rensa', peers.rensa.signing / ours.signing, 1, times),
      ],
      tables: [
        {
          columns: ['', 'signatures alone, µs a document', 'with indexing, µs a document', 'against datasketch'],
          rows: [
            row('lshnet, `signAll` and `addAll`', ours),
            row('lshnet, `sign` and `add` one by one', oneByOne),
            row('datasketch', peers.datasketch),
            row('rensa (Rust)', peers.rensa),
          ],
        },
      ],
    };
  },
} satisfies Suite;
