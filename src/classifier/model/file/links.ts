import type { Calibration } from '../calibration.js';
import { LINK_WEIGHTS, Links } from '../../links/links.js';
import { areNumbers, INCOMPLETE, isRising, readFloats, type PartReader, type PartWriter } from './part.js';

function labelsAreBelow(links: Uint32Array, labels: number): boolean {
  for (let at = 0; at < links.length; at++) if (links[at] >>> 8 >= labels) return false;
  return true;
}

interface PartSettings {
  calibration: Calibration;
}

/** With the calibration, which holds their weights. */
export const writeLinks: PartWriter<PartSettings> = ({ calibration, links }, { settings, arrays }) => {
  settings.calibration = calibration;
  for (const [name, array] of Object.entries(links?.table ?? {})) arrays[`links.${name}`] = array;
};

export const readLinks: PartReader<PartSettings> = (file, earlier) => {
  const { workspace, encoder, labelCounts } = earlier;
  const { calibration } = file.metadata;
  if (!calibration || !(calibration.scale > 0)) throw file.damaged(INCOMPLETE);
  if (calibration.linkWeights === undefined) return { calibration };
  if (!areNumbers(calibration.linkWeights, LINK_WEIGHTS)) throw file.damaged(INCOMPLETE);

  const starts = file.readInto('links.starts', new Uint32Array(encoder.count + 1));
  const links = workspace.heap.allocate(Uint32Array, file.describe('links.links').length);
  file.readInto('links.links', links.view);
  if (!isRising(starts, links.length) || !labelsAreBelow(links.view, labelCounts.length))
    throw file.damaged('its links do not fit its labels');
  const totals = readFloats(file, 'links.totals', encoder.count),
    norms = readFloats(file, 'links.norms', labelCounts.length);
  return { calibration, links: new Links({ ...earlier, calibration }, { starts, links, totals, norms }) };
};
