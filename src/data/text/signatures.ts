import { hasContainerMagic } from '../../runtime/container.js';

export const ZIP_SIGNATURE = 'PK\x03\x04';
const UNPACK = 'unpack it, or pipe it in as "-"; only gzip is read directly';
const SIGNATURES: readonly [start: string, meaning: string][] = [
  [
    ZIP_SIGNATURE,
    'a spreadsheet or a zip archive, where text was expected: save the sheet as CSV, or unpack the archive',
  ],
  ['\xd0\xcf\x11\xe0', 'an old or encrypted Excel or Word file: save it as .xlsx or CSV, with no password'],
  ['BZh91AY', `bzip2 data: ${UNPACK}`],
  ['\xfd7zXZ', `xz data: ${UNPACK}`],
  ['\x28\xb5\x2f\xfd', `Zstandard data: ${UNPACK}`],
  ['PAR1\x15', 'a Parquet file: export it as CSV or JSON Lines'],
  ['\x93NUMPY', 'a NumPy array, not a file of rows'],
  ['%PDF-', 'a PDF document, not a file of rows'],
  ['\xff\xfe\0\0', 'UTF-32 text: save it as UTF-8'],
  ['\0\0\xfe\xff', 'UTF-32 text: save it as UTF-8'],
];

export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, index) => bytes[index] === character.charCodeAt(0));
}

/** What a file that we cannot read is, and what to do about it; undefined if it bears no such mark. */
export function describeForeignFile(start: Uint8Array): string | undefined {
  if (hasContainerMagic(start)) return 'a stored lshnet file, such as a model, not a file of rows';
  return SIGNATURES.find(([signature]) => startsWith(start, signature))?.[1];
}
