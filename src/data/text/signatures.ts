import { hasContainerMagic } from '../../runtime/container.js';

export const ZIP_SIGNATURE = 'PK\x03\x04';
/** With the first byte of a page's header, or of the footer where there are no rows. */
export const PARQUET_SIGNATURE = 'PAR1\x15';
const UNPACK = 'unpack it, or pipe it in as "-"; only gzip is read directly';
const EXPORT = 'export it as CSV, JSON Lines or Parquet';
/** "?" stands for any byte. */
const SIGNATURES: readonly [starts: string[], meaning: string][] = [
  [
    [ZIP_SIGNATURE],
    'a spreadsheet or a zip archive, where text was expected: save the sheet as CSV, or unpack the archive',
  ],
  [['\xd0\xcf\x11\xe0'], 'an old or encrypted Excel or Word file: save it as .xlsx or CSV, with no password'],
  [['BZh?1AY'], `bzip2 data: ${UNPACK}`],
  [['\xfd7zXZ'], `xz data: ${UNPACK}`],
  [['\x28\xb5\x2f\xfd'], `Zstandard data: ${UNPACK}`],
  [['7z\xbc\xaf', 'Rar!\x1a'], `an archive: ${UNPACK}`],
  [[PARQUET_SIGNATURE], 'a Parquet file, where text was expected. If it is gzipped, unpack it'],

  [
    ['ARROW1\0', '\xff\xff\xff\xff??\0\0', 'Obj\x01', '\x89HDF', '\x80\x04\x95', '\x80\x05\x95'],
    `Arrow, Avro, HDF5 or pickled data: ${EXPORT}`,
  ],
  [['SQLite format 3\0'], `an SQLite database: ${EXPORT}`],
  [['\x93NUMPY'], 'a NumPy array, not a file of rows'],
  [['%PDF-', '{\\rtf'], 'a PDF or RTF document, not a file of rows'],
  [
    [
      '\x89PNG',
      '\xff\xd8\xff',
      'GIF87a',
      'GIF89a',
      'RIFF????WEBP',
      'II*\0',
      'MM\0*',
      'BM????\0\0\0\0',
      '\0\0\x01\0?\0',
    ],
    'a picture (an image file), not a file of rows',
  ],
  [['\0???ftyphei', '\0???ftypmif', '\0???ftypavif', '8BPS\0'], 'a picture (an image file), not a file of rows'],
  [
    ['\0???ftyp', 'RIFF????WAVE', 'RIFF????AVI ', 'ID3?\0', 'OggS\0', 'fLaC\0', '\x1a\x45\xdf\xa3'],
    'sound or video, not a file of rows',
  ],
  [['\xff\xfe\0\0', '\0\0\xfe\xff'], 'UTF-32 text: save it as UTF-8'],
];

export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, index) => character === '?' || bytes[index] === character.charCodeAt(0));
}

/** What a file that we cannot read is, and what to do about it; undefined if it bears no such mark. */
export function describeForeignFile(start: Uint8Array): string | undefined {
  if (hasContainerMagic(start)) return 'a stored lshnet file, such as a model, not a file of rows';
  return SIGNATURES.find(([starts]) => starts.some((signature) => startsWith(start, signature)))?.[1];
}
