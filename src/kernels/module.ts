/** Views of a whole memory. They are replaced when it grows, so a twin reads them anew at each call. */
export interface Views {
  readonly u8: Uint8Array;
  readonly i8: Int8Array;
  readonly u32: Uint32Array;
  readonly f32: Float32Array;
}

/** A set of kernels, twice: as base64 WASM with SIMD, and as plain twins with the same names and arguments. */
export interface KernelModule<Kernels> {
  readonly unsharedWasm: string;
  readonly sharedWasm: string;
  readonly plain: (views: Views) => Kernels;
}

type Twin = (views: Views, ...args: number[]) => unknown;
export type Bound<Twins> = {
  [Name in keyof Twins]: Twins[Name] extends (views: Views, ...args: infer Args) => infer Result
    ? (...args: Args) => Result
    : never;
};

/** Gives twins, which take the memory as their first argument, the signatures of their WASM kernels. */
export function bindTwins<Twins extends Record<string, Twin>>(twins: Twins, views: Views): Bound<Twins> {
  return Object.fromEntries(Object.entries(twins).map(([name, twin]) => [name, twin.bind(null, views)])) as Bound<Twins>;
}
