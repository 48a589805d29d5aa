import { checkSet, type SetElement, type SparseVector } from '../items.js';

/**
 * Weighs terms by how often a document uses them and how rare they are in a corpus of n documents:
 * (share of the document's terms) × log₂(n / (1 + documents that hold the term)).
 * @example
 * const tfIdf = new TfIdf(documents.map((text) => text.split(' ')));
 * cosine(tfIdf.vector(['red', 'fox']), tfIdf.vector(['red', 'hen']));
 */
export class TfIdf {
  private readonly terms = new Map<SetElement, { index: number; documents: number }>();
  private documentCount = 0;

  /** @param corpus - each document's terms. */
  constructor(corpus: Iterable<Iterable<SetElement>>) {
    for (const document of corpus) {
      checkSet(document);
      this.documentCount++;
      for (const term of new Set(document)) {
        const entry = this.terms.get(term);
        if (entry) entry.documents++;
        else this.terms.set(term, { index: this.terms.size, documents: 1 });
      }
    }
  }

  /** The number of distinct terms in the corpus. */
  get dimensions(): number {
    return this.terms.size;
  }

  /** The inverse document frequency of a term. */
  idf(term: SetElement): number {
    return Math.log2(this.documentCount / (1 + (this.terms.get(term)?.documents ?? 0)));
  }

  /** A document's weights, scaled to unit length. Terms that the corpus lacks are left out. */
  vector(document: Iterable<SetElement>): SparseVector {
    checkSet(document);
    const weights = new Map<number, number>();
    for (const term of document) {
      const index = this.terms.get(term)?.index;
      if (index !== undefined) weights.set(index, (weights.get(index) ?? 0) + this.idf(term));
    }
    const indices = Uint32Array.from(weights.keys()).sort();
    const values = Float64Array.from(indices, (index) => weights.get(index)!);
    const length = Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));
    return { indices, values: values.map((value) => value / (length || 1)) };
  }
}
