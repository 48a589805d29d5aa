const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}]{2,}/gu) ?? [];

/** For each text, the five names with the highest tf-idf cosine: scikit-learn's weighting, with the idf of the names. */
export function matchNames(texts: string[], names: Map<string, string[]>): string[][] {
  const rowsWith = new Map<string, number>();
  for (const [name] of names.values())
    for (const word of new Set(wordsOf(name))) rowsWith.set(word, (rowsWith.get(word) ?? 0) + 1);
  const vectorOf = (text: string): [string, number][] => {
    const weights = new Map<string, number>();
    for (const word of wordsOf(text).filter((each) => rowsWith.has(each))) {
      weights.set(word, (weights.get(word) ?? 0) + 1 + Math.log((1 + names.size) / (1 + rowsWith.get(word)!)));
    }
    const length = Math.hypot(...weights.values());
    return [...weights].map(([word, weight]) => [word, weight / length]);
  };
  const namesWith = new Map([...rowsWith.keys()].map((word): [string, [string, number][]] => [word, []]));
  for (const [label, [name]] of names)
    for (const [word, weight] of vectorOf(name)) namesWith.get(word)!.push([label, weight]);
  return texts.map((text) => {
    const cosines = new Map<string, number>();
    for (const [word, weight] of vectorOf(text)) {
      for (const [label, own] of namesWith.get(word)!) cosines.set(label, (cosines.get(label) ?? 0) + weight * own);
    }
    const bound = Float64Array.from(cosines.values()).sort().at(-5) ?? 0;
    return [...cosines]
      .filter(([, cosine]) => cosine >= bound)
      .sort((a, b) => b[1] - a[1])
      .slice(0, 5)
      .map(([label]) => label);
  });
}
