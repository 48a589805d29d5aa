// What text features and text matching both know of scripts and letter case.

/** Han and kana. */
export const IDEOGRAPH = /[\u3005-\u3007\u3040-\u30ff\u31f0-\u31ff\u3400-\u9fff\uf900-\ufaff\u{20000}-\u{3ffff}]/u;
/** Thai, Lao, Burmese and Khmer. */
export const UNSPACED_LETTER = /[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]/;

/** One spelling for a text in any Unicode form or letter case: NFKC, case folded, without invisible characters. */
export function foldText(text: string): string {
  return (
    text
      .normalize('NFKD')
      .replaceAll('\u200b', ' ')
      .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
      // There and back, so that ẞ, ß and SS meet, as do ı and I.
      .toLowerCase()
      .toUpperCase()
      .toLowerCase()
      .replaceAll('ς', 'σ')
      .replaceAll('i\u0307', 'i')
      .normalize('NFKC')
  );
}
