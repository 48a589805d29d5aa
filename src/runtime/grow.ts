type Growable = Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** The array itself if it has `length` elements, or else a copy with at least twice the room. */
export function withRoom<Items extends Growable>(items: Items, length: number): Items {
  if (length <= items.length) return items;
  const larger = new (items.constructor as new (length: number) => Items)(Math.max(length, 2 * items.length));
  larger.set(items);
  return larger;
}
