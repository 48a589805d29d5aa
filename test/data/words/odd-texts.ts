import { Random } from '../../../src/runtime/random.js';

const PARTS = [
  ...' \t\n\0.,-_\'"<=>+#$@^`~09azAZ',
  'c++',
  'C#',
  '++',
  ' ',
  ' ',
  ' the ',
  'The',
  'x'.repeat(15),
  'y'.repeat(16),
  'Donaudampfschifffahrt',
  ...'äÄßẞıİſµÅǅŉςΣσᾳΐжЖё҃ևԱªº²½¨´¸×°€™℃№ﬁ…„–',
  ...'\u0301\u0307\u0338\u0345\u20e3\u00a0\u00ad\u200b\u200d\ufe0f\ufeff\ufffd\u034f\u3000',
  ...'寿司のｶﾞ㍿＋＃กินข้าวखिन्दी한\u1112\u1161\u11abعَרﷺ😀👍🏽𝐀𠮷',
  '\ud83d',
  '\ude00',
];

/** Texts in which case, marks, invisible characters, scripts and halves of surrogate pairs meet in every way. */
export function oddTexts(count, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, () =>
    Array.from({ length: random.below(24) }, () => PARTS[random.below(PARTS.length)]).join(''),
  );
}
