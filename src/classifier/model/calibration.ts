import type { LinkCalibration } from '../links/links.js';

/** A label's score is scale × its neuron's output + frequencyWeight × ln(its rows) + the boost of its links. */
export interface Calibration extends LinkCalibration {
  scale: number;
  frequencyWeight: number;
}

export const UNCALIBRATED: Calibration = { scale: 1, frequencyWeight: 0 };

export const withoutLinks = ({ scale, frequencyWeight }: Calibration): Calibration => ({ scale, frequencyWeight });
