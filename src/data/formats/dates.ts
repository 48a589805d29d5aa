const MONTH = 'jan|feb|mar|mär|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]';
const OTHER_WORDS = '[ap]\\.?m|utc|gmt|[a-z]{1,2}[sd]?t|[tzh]|nd|rd|th|of';
const DATE_WORDS = new RegExp(
  `(?<!\\p{L})((${MONTH}|mon|tue|wed|thu|fri|sat|sun)\\p{L}{0,6}|${OTHER_WORDS})(?!\\p{L})|[年月日時时分秒년월일]`,
  'giu',
);
const LONGEST_DATE = 50;

/** Whether a text is a date or a time of day, in any usual notation, and nothing else. */
export function looksLikeDate(text: string): boolean {
  if (text.length > LONGEST_DATE) return false;
  const rest = text.replace(DATE_WORDS, '-');
  const hasParts = /\d{1,2}:\d\d|\d[-/.\s,]+\d+[-/.\s,]+\d|^\d{4}[-/]\d\d-?$/.test(rest);
  return /^[\d\s/.,:+-]+$/.test(rest) && (hasParts || (/\d/.test(rest) && new RegExp(MONTH, 'i').test(text)));
}
