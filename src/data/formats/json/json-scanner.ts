import { JsonRole, STOP } from '../../../kernels/text/json-rows.js';
import { InputError } from '../../../runtime/errors.js';
import { withRoom } from '../../../runtime/grow.js';
import { ByteStrings } from '../../byte-strings.js';
import type { ScannedRows } from '../../scanned-rows.js';
import { LineScanner, OVERREAD_BYTES } from '../line-scanner.js';

/** The fields of plain rows, in their order. */
export type JsonShape = readonly (readonly [name: string, role: keyof typeof JsonRole])[];

/** A longer name matches no line. */
const LONGEST_NAME = 255;

function bytesOfShape(shape: JsonShape): Uint8Array {
  const fields = shape.flatMap(([name, role]) => {
    const quoted = new TextEncoder().encode(JSON.stringify(name));
    return quoted.length > LONGEST_NAME ? [JsonRole[role], 1, 0xff] : [JsonRole[role], quoted.length, ...quoted];
  });
  return Uint8Array.from([...fields, 0]);
}

/** Reads the lines of JSON that have one shape, without an object or a string for each. */
export class JsonScanner extends LineScanner {
  private readonly blocks;
  private readonly hasText: boolean;
  /** The labels as the file spells them. Spelling s stands for the names from `nameStarts[s]` up to the next start. */
  private readonly spellings = new ByteStrings();
  private readonly nameStarts = [0];
  private readonly labelNames: string[] = [];
  private labels = new Int32Array(1024);

  /** @param namesOf - the labels that one string or number of the file stands for. It is asked once for each. */
  constructor(
    shape: JsonShape,
    private readonly namesOf: (value: unknown) => string[],
    simd = true,
  ) {
    super(simd);
    const { heap } = this.workspace;
    this.hasText = shape.some(([, role]) => role === 'text');
    this.blocks = {
      shape: heap.copyOf(bytesOfShape(shape)),
      cursor: heap.allocate(Uint32Array, 4),
      places: heap.allocate(Uint32Array),
      ids: heap.allocate(Int32Array),
      values: heap.allocate(Float64Array),
      ends: heap.allocate(Int32Array),
      texts: heap.allocate(Uint8Array),
      textEnds: heap.allocate(Uint32Array),
    };
  }

  takePlainRows(): ScannedRows {
    const {
      text,
      labelNames,
      blocks: { shape, cursor, places, ids, values, ends, texts, textEnds },
    } = this;
    const scanned = this.workspace.kernels.scanJsonRows(
      text.at(this.at),
      text.at(this.end),
      shape.pointer,
      cursor.pointer,
      places.pointer,
      ids.pointer,
      values.pointer,
      ends.pointer,
      texts.pointer,
      textEnds.pointer,
    );
    const count = this.nameLabels(scanned);
    if (count === scanned) this.at = cursor.view[STOP] - text.pointer;
    else for (let row = 0; row < count; row++) this.skipLine();
    const utf8 = this.hasText ? { bytes: texts.view, ends: textEnds.view } : undefined;
    return { count, ends: ends.view, labels: this.labels, labelNames, ids: ids.view, values: values.view, texts: utf8 };
  }

  protected makeRoom(bytes: number): void {
    const { places, ids, values, ends, texts, textEnds } = this.blocks;
    // The shortest label takes two bytes, the shortest pair six, and the shortest row more.
    places.reserve(bytes + 2);
    for (const block of [ids, values, textEnds]) block.reserve((bytes >> 2) + 1);
    ends.reserve(bytes >> 1);
    texts.reserve(bytes + OVERREAD_BYTES);
  }

  /**
   * Turns the labels' byte ranges into indexes of `labelNames`. Returns the number of rows done: it stops before a row
   * with an invalid label, which the slow parser then reports.
   */
  private nameLabels(rows: number): number {
    const { bytes, spellings, nameStarts } = this;
    const { pointer } = this.text;
    const places = this.blocks.places.view;
    const ends = this.blocks.ends.view;
    for (let row = 0, label = 0, count = 0; row < rows; row++) {
      for (; label < ends[2 * row]; label++) {
        const start = places[2 * label] - pointer;
        const end = places[2 * label + 1] - pointer;
        const spelling = spellings.add(bytes, start, end);
        if (spelling === nameStarts.length - 1 && !this.addNames(start, end)) return row;
        for (let name = nameStarts[spelling]; name < nameStarts[spelling + 1]; name++) {
          if (count === this.labels.length) this.labels = withRoom(this.labels, count + 1);
          this.labels[count++] = name;
        }
      }
      ends[2 * row] = count;
    }
    return rows;
  }

  private addNames(start: number, end: number): boolean {
    try {
      for (const name of this.namesOf(JSON.parse(this.decode(start, end)))) this.labelNames.push(name);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
    this.nameStarts.push(this.labelNames.length);
    return true;
  }
}
