// The steps of similar.py.
import { TextMatcher, type TextMatcherOptions } from '../../lsh/joins/text-matcher.js';
import { fieldsOf, pipedGroups, pipedLines } from './pipe.js';

/** Above this many texts, the exact join's filters beat checking every pair. */
const FEW_TEXTS = 4;

/** `id, text` → `id, band keys`, for each text that could match anything. */
export async function* keys(options: TextMatcherOptions): AsyncGenerator<string> {
  const matcher = new TextMatcher(options);
  for await (const lines of pipedLines()) {
    yield lines
      .map((line) => fieldsOf(line, 2))
      .filter(([, text]) => matcher.check(text, text) !== undefined)
      .map(([id, text]) => `${id}\t${matcher.bandKeys(text).join()}\n`)
      .join('');
  }
}

function* matches(matcher: TextMatcher, texts: string[]): Generator<{ a: number; b: number; similarity: number }> {
  if (texts.length > FEW_TEXTS) return yield* matcher.exactPairs(texts);
  for (let a = 0; a < texts.length; a++) {
    for (let b = a + 1; b < texts.length; b++) {
      const similarity = matcher.check(texts[a], texts[b]);
      if (similarity !== undefined) yield { a, b, similarity };
    }
  }
}

/**
 * `band:key:low:high, group, id, band keys, text` → `id, id, similarity`.
 * A bucket is cut into groups, and a tile holds groups `low` and `high`.
 * A pair comes from one tile alone: that of its two groups, in the first band that it shares.
 */
export async function* pairs(options: TextMatcherOptions): AsyncGenerator<string> {
  const matcher = new TextMatcher(options);
  let output = '';
  for await (const { key, members } of pipedGroups(5)) {
    const [band, , low, high] = key.split(':').map(Number);
    const earlierKeys = members.map(([, , bandKeys]) => bandKeys.split(',', band));
    for (const { a, b, similarity } of matches(
      matcher,
      members.map(([, , , text]) => text),
    )) {
      const [[groupA, idA], [groupB, idB]] = [members[a], members[b]];
      if ((low !== high && groupA === groupB) || earlierKeys[a].some((own, at) => own === earlierKeys[b][at])) continue;
      output += `${idA}\t${idB}\t${similarity}\n`;
      if (output.length < 1 << 16) continue;
      yield output;
      output = '';
    }
  }
  yield output;
}
