/** Three significant digits, or all the digits of a larger number. */
export function figure(value: number): string {
  return value.toLocaleString(
    'en-US',
    Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

export const times = (ratio: number): string => `${figure(ratio)}×`;
export const percent = (share: number): string => `${figure(share * 100)}%`;
export const accuracy = (value: number): string => value.toFixed(4);
export const difference = (value: number): string => `${value < 0 ? '−' : '+'}${accuracy(Math.abs(value))}`;
export const seconds = (value: number): string => `${figure(value)} s`;
export const milliseconds = (value: number): string => `${figure(value)} ms`;
export const megabytes = (bytes: number): string => `${figure(bytes / 1e6)} MB`;
