// Korean as Windows writes it. Browsers decode it as "euc-kr", but Node knows only the older, smaller standard.

const FIRST_SYLLABLE = 0xac00;
const LAST_SYLLABLE = 0xd7a3;

let characters: Uint16Array | undefined;

/** The character of each pair of bytes, or 0. CP949 adds the syllables that EUC-KR lacks, in Unicode's order. */
function buildTable(): Uint16Array {
  const table = new Uint16Array(1 << 16);
  const decoder = new TextDecoder('euc-kr');
  for (let lead = 0xa1; lead <= 0xfe; lead++) {
    for (let trail = 0xa1; trail <= 0xfe; trail++) {
      const character = decoder.decode(Uint8Array.of(lead, trail));
      if (!/[\ufffd\p{Co}]/u.test(character)) table[(lead << 8) | trail] = character.charCodeAt(0);
    }
  }
  table[0xa2e6] = '€'.charCodeAt(0);
  table[0xa2e7] = '®'.charCodeAt(0);
  const known = new Set(table);
  for (let pair = 0x8141, syllable = FIRST_SYLLABLE; syllable <= LAST_SYLLABLE; pair++) {
    const trail = pair & 0xff;
    const isAsciiLetter = /[a-zA-Z]/.test(String.fromCharCode(trail));
    if (!isAsciiLetter && !(trail >= 0x81 && trail <= (pair < 0xa100 ? 0xfe : 0xa0))) continue;
    while (known.has(syllable)) syllable++;
    if (syllable <= LAST_SYLLABLE) table[pair] = syllable++;
  }
  return table;
}

/** Decodes up to the first bytes that are no whole character. Returns the text, and how many bytes it took. */
export function decodeCp949(bytes: Uint8Array): { text: string; length: number } {
  characters ??= buildTable();
  const units = new Uint16Array(bytes.length);
  let [at, count] = [0, 0];
  for (; at < bytes.length; at++) {
    if (bytes[at] < 0x80) units[count++] = bytes[at];
    else if ((units[count] = characters[(bytes[at] << 8) | bytes[at + 1]]) === 0) break;
    else [at, count] = [at + 1, count + 1];
  }
  return { text: new TextDecoder('utf-16le').decode(units.subarray(0, count)), length: at };
}
