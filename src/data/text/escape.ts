/** What `\n`, `\t` and `\r` stand for. */
export const ESCAPED: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r' };

/** Characters that a terminal or a reader of lines acts on: controls, line separators, and overrides of direction. */
const ACTIVE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu;

/** Writes each such character as \uXXXX. Inside a JSON string, that keeps its value. */
export function escapeControls(text: string): string {
  return text.replace(ACTIVE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function blankControls(text: string): string {
  return text.replace(ACTIVE, ' ');
}

/** JSON on one line, safe to print on a terminal. */
export function toJsonLine(value: unknown): string {
  return escapeControls(JSON.stringify(value));
}
