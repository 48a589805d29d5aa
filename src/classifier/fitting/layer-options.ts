// The option `layers`.
import type { BranchLayer } from '../../layers/branch.js';
import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import { MOST_UNITS, MOST_LAYERS } from '../model/stored-branch.js';

/**
 * Each layer's units and, for a hashed one, its active share.
 * @example '1024,4096:0.05' or [1024, { units: 4096, active: 0.05 }]
 */
export type LayersOption = string | readonly (number | BranchLayer)[];

const FORM = 'UNITS for a dense layer or UNITS:SHARE for a hashed one, between commas, such as 1024,4096:0.05; or none';

function parse(text: string): BranchLayer[] {
  if (text.trim() === 'none') return [];
  return text.split(',').map((part) => {
    const match = /^\s*(\d+)\s*(?::\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*)?$/i.exec(part);
    if (!match) throw new OptionError(`layers must be ${FORM}, got ${JSON.stringify(text)}`);
    return { units: Number(match[1]), active: match[2] === undefined ? undefined : Number(match[2]) };
  });
}

function settle(layer: number | BranchLayer): BranchLayer {
  if (typeof layer !== 'object' || layer === null) return settle({ units: layer });
  checkOptionNames('a layer of layers', layer, ['units', 'active']);
  const { active = 1 } = layer,
    units = checkInteger('the units in layers', layer.units, 1, MOST_UNITS);
  if (typeof active !== 'number' || !(active > 0 && active <= 1))
    throw new OptionError(`the active share in layers must be above 0 and at most 1, got ${active}`);
  return active < 1 ? { units, active } : { units };
}

/** @throws OptionError that shows the form, or names the bad value. */
export function settleLayers(given: LayersOption): BranchLayer[] {
  if (typeof given !== 'string' && !Array.isArray(given))
    throw new OptionError(`layers must be a list, or a text of ${FORM}, got ${given}`);
  const layers = typeof given === 'string' ? parse(given) : given;
  if (layers.length > MOST_LAYERS) throw new OptionError(`layers can be at most ${MOST_LAYERS}, got ${layers.length}`);
  return layers.map(settle);
}

export function showLayers(layers: readonly BranchLayer[] = []): string {
  return layers.map(({ units, active }) => (active === undefined ? units : `${units}:${active}`)).join() || 'none';
}

/** A model that is trained on keeps its layers. Undefined leaves them to the run. */
export function layersOfRun(
  given?: LayersOption,
  start?: { branch?: { layers: readonly BranchLayer[] } },
): readonly BranchLayer[] | undefined {
  const asked = given === undefined ? undefined : settleLayers(given);
  if (!start) return asked;
  const own = start.branch?.layers ?? [];
  if (asked && showLayers(asked) !== showLayers(own))
    throw new OptionError(`layers must be ${showLayers(own)}, as in the model to start from, got ${showLayers(asked)}`);
  return own;
}
