/** The power at each of a frame's `bins` lowest frequencies, by Goertzel's recurrence under a Hann window. */
export function spectrum(frame: Float32Array, bins: number): Float32Array {
  const windowed = frame.map((sample, at) => sample * Math.sin((Math.PI * at) / frame.length) ** 2);
  return Float32Array.from({ length: bins }, (_, bin) => {
    const turn = 2 * Math.cos((2 * Math.PI * bin) / frame.length);
    let last = 0;
    let beforeLast = 0;
    for (let at = 0; at < windowed.length; at++) {
      const next = windowed[at] + turn * last - beforeLast;
      beforeLast = last;
      last = next;
    }
    return last ** 2 + beforeLast ** 2 - turn * last * beforeLast;
  });
}
