/** Views of a whole memory. They are replaced when it grows, so a twin reads them anew at each call. */
export interface Views {
  readonly u8: Uint8Array;
  readonly i8: Int8Array;
  readonly u32: Uint32Array;
  readonly f32: Float32Array;
}

/** A set of kernels, twice: as WASM with SIMD, and as plain twins with the same names and arguments. */
export interface KernelModule<Kernels> {
  /** Text for `wasmBytes`. Or, for runtimes that compile nothing, the imported module, whose memory is unshared. */
  readonly wasm: string | object;
  /** The position of the one byte that says whether its memory is shared. */
  readonly sharingByte: number;
  readonly plain: (views: Views) => Kernels;
}

/**
 * Decodes the inlined WASM. A common byte is one character, and any other is two.
 * Unlike base64, that keeps the code's repeats for gzip to find.
 */
export function wasmBytes(wasm: string, sharingByte: number, shared: boolean): Uint8Array<ArrayBuffer> {
  const bytes = new TextEncoder().encode(wasm);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const code = bytes[at] - 35;
    bytes[length++] = (code < 90 ? code : 90 + 83 * (code - 90) + bytes[++at] - 35) - 8;
  }
  if (shared) bytes[sharingByte] |= 2;
  return bytes.subarray(0, length);
}

type Twin = (views: Views, ...args: number[]) => unknown;
export type Bound<Twins> = {
  [Name in keyof Twins]: Twins[Name] extends (views: Views, ...args: infer Args) => infer Result
    ? (...args: Args) => Result
    : never;
};

/** Gives twins, which take the memory as their first argument, the signatures of their WASM kernels. */
export function bindTwins<Twins extends Record<string, Twin>>(twins: Twins, views: Views): Bound<Twins> {
  return Object.fromEntries(
    Object.entries(twins).map(([name, twin]) => [name, twin.bind(null, views)]),
  ) as Bound<Twins>;
}
