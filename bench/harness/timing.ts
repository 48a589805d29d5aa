/** The value that a `share` (0 to 1) of the values lie below, interpolated between neighbours. */
export function percentile(values: ArrayLike<number>, share: number): number {
  if (values.length === 0) throw new RangeError('A percentile needs at least one value');
  const sorted = Float64Array.from(values).sort();
  const position = share * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export const median = (values: ArrayLike<number>): number => percentile(values, 0.5);
export const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Milliseconds a call. */
export interface Latency {
  p50: number;
  p99: number;
  mean: number;
}

export function latencyOf(milliseconds: number[]): Latency {
  return { p50: median(milliseconds), p99: percentile(milliseconds, 0.99), mean: mean(milliseconds) };
}

/** Times `call(0)` … `call(count − 1)` one by one, after `warmUp` calls that are not timed. */
export function timeEach(count: number, call: (index: number) => unknown, warmUp = Math.ceil(count / 10)): Latency {
  for (let index = 0; index < warmUp; index++) call(count - 1 - (index % count));
  return latencyOf(
    Array.from({ length: count }, (_, index) => {
      const start = performance.now();
      call(index);
      return performance.now() - start;
    }),
  );
}

export async function timed<Result>(
  work: () => Result | Promise<Result>,
): Promise<{ result: Result; seconds: number }> {
  const start = performance.now();
  const result = await work();
  return { result, seconds: (performance.now() - start) / 1000 };
}
