import { checkOptionNames } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import type { Parts } from './plugins.js';
import { SETTING_NAMES, checkSetting, effectiveSettings, type SettingName, type Settings } from './settings.js';

export interface Axis {
  name: SettingName;
  /** Null stands for the default. */
  values: unknown[];
}

export interface Grid {
  title?: string;
  /** The settings that have several values. */
  axes: Axis[];
  /** Every combination, with its place on each axis. Cells that differ only in unused values have equal settings. */
  cells: { places: number[]; settings: Settings }[];
}

export const MOST_RUNS = 10_000;

export function checkRunCount(count: number): void {
  if (count > MOST_RUNS) throw new OptionError(`it asks for ${count} runs or more, and the limit is ${MOST_RUNS}`);
}

export function checkDistinct(name: string, values: readonly unknown[]): void {
  if (values.length === 0) throw new OptionError(`${name} has no values`);
  checkRunCount(values.length);
  const twice = values.map((value) => JSON.stringify(value)).find((text, place, all) => all.indexOf(text) < place);
  if (twice !== undefined) throw new OptionError(`${name} has ${twice} twice`);
}

/** `choices` gives each setting one value or a list of them. */
export function expandGrid(choices: Record<string, unknown>, parts: Parts): Omit<Grid, 'title'> {
  checkOptionNames('a run', choices, SETTING_NAMES);
  const all = Object.entries(choices).map(([name, values]) => ({ name: name as SettingName, values: [values].flat() }));
  for (const { name, values } of all) {
    checkDistinct(name, values);
    for (const value of values) if (value !== null) checkSetting(name, value as never, parts);
  }
  checkRunCount(all.reduce((count, { values }) => count * values.length, 1));
  let cells: Grid['cells'] = [{ places: [], settings: {} }];
  for (const { name, values } of all) {
    cells = cells.flatMap(({ places, settings }) =>
      values.map((value, place) => ({
        places: values.length > 1 ? [...places, place] : places,
        settings: { ...settings, [name]: value ?? undefined },
      })),
    );
  }
  return {
    axes: all.filter(({ values }) => values.length > 1),
    cells: cells.map(({ places, settings }) => ({ places, settings: effectiveSettings(settings, parts) })),
  };
}

/** A setting may be idle in some runs, but one that is idle in all of them is a mistake. */
export function checkAllUsed(choices: Record<string, unknown>, grids: readonly Grid[]): void {
  for (const [name, values] of Object.entries(choices)) {
    const isUsed = grids.some(({ cells }) => cells.some(({ settings }) => name in settings));
    if (!isUsed && [values].flat().some((value) => value !== null)) {
      throw new OptionError(`${name} would change no run: each is dense, or has a sampler that does not use it`);
    }
  }
}

export function distinctSettings(grids: readonly Grid[]): Settings[] {
  return [
    ...new Map(
      grids.flatMap(({ cells }) => cells.map(({ settings }) => [JSON.stringify(settings), settings])),
    ).values(),
  ];
}
