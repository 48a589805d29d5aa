import type { ContainerReader } from '../../../runtime/container.js';
import { LabelNames } from '../label-names.js';
import { NAME_TERMS, NAME_ALONE_TERMS } from '../evidence/name-matcher.js';
import type { StoredRows } from '../evidence/stored-rows.js';
import { vectorWidthOf } from '../evidence/stored-vectors.js';
import { unitsOf, type Logistic } from '../logistic.js';
import type { NameTable } from '../name-table.js';
import { GATE_TERMS, termsFor, type Gate, type Rescorer } from '../rescoring.js';
import { INCOMPLETE, isRising, isWithin, type PartReader, type PartWriter } from './part.js';

interface Settings {
  labelsPerRow: number;
  gateReadsKeys?: boolean;
  rescorers: Omit<Rescorer, 'model'>[];
}

function readLogistic(file: ContainerReader, name: string, terms: number): Logistic {
  const model = { terms, weights: file.read(name, Float32Array) };
  if (!isWithin(unitsOf(model), 0, Infinity) || !model.weights.every(Number.isFinite))
    throw file.damaged(`${name} does not fit its terms`);
  return model;
}

function readNames(file: ContainerReader, labels: number): NameTable {
  const [names, rowless] = ['names', 'rowless'].map(
    (list) => new LabelNames(file.read(`names.${list}`, Uint8Array), file.read(`names.${list}Starts`, Uint32Array)),
  );
  const areWhole = [names, rowless].every(({ starts, bytes }) => isRising(starts, bytes.length));
  if (!areWhole || names.count !== labels + rowless.count) throw file.damaged('its names do not fit its labels');
  return { names, rowless };
}

function readStoredRows(file: ContainerReader, labelCount: number, vectorWidth: number): StoredRows {
  const keys = file.read('neighbours.keys', Float64Array);
  const [starts, entries, labelStarts, labels] = ['starts', 'entries', 'labelStarts', 'labels'].map((name) =>
    file.read(`neighbours.${name}`, Uint32Array),
  );
  const areWhole =
    starts.length === labelStarts.length && isRising(starts, entries.length) && isRising(labelStarts, labels.length);
  if (!areWhole || entries.some((entry) => entry >>> 8 >= keys.length) || labels.some((label) => label >= labelCount)) {
    throw file.damaged('its stored rows do not fit its labels');
  }
  if (vectorWidth === 0) return { keys, starts, entries, labelStarts, labels };
  const vectors = file.read('neighbours.vectors', Int8Array);
  if (vectors.length !== (starts.length - 1) * vectorWidth)
    throw file.damaged('its stored vectors do not fit its rows');
  return { keys, starts, entries, labelStarts, labels, vectors };
}

function readGate(file: ContainerReader, readsKeys: boolean): Gate {
  const weights = file.read('gate.weights', Float32Array);
  if (!isWithin(Math.log2(weights.length), 0, 30)) throw file.damaged('its gate has the wrong size');
  return { weights, readsKeys, calibration: readLogistic(file, 'gate.calibration', GATE_TERMS) };
}

interface PartSettings {
  rescoring: Settings;
}

export const writeRescoring: PartWriter<PartSettings> = ({ rescoring }, { settings, arrays }) => {
  if (!rescoring) return;
  const { labelsPerRow, rescorers, byNameAlone, names, storedRows, gate } = rescoring;
  settings.rescoring = { labelsPerRow, rescorers: rescorers.map(({ reads, threshold }) => ({ reads, threshold })) };
  rescorers.forEach(({ model }, index) => {
    arrays[`rescoring.${index}`] = model.weights;
  });
  arrays['rescoring.byNameAlone'] = byNameAlone.weights;
  for (const list of names ? (['names', 'rowless'] as const) : []) {
    arrays[`names.${list}`] = names![list].bytes;
    arrays[`names.${list}Starts`] = names![list].starts;
  }
  for (const [name, array] of Object.entries(storedRows ?? {})) arrays[`neighbours.${name}`] = array;
  if (!gate) return;
  if (gate.readsKeys) settings.rescoring.gateReadsKeys = true;
  arrays['gate.weights'] = gate.weights;
  arrays['gate.calibration'] = gate.calibration.weights;
};

export const readRescoring: PartReader<PartSettings> = (file, { labels, encoder }) => {
  if (!file.metadata.rescoring) return {};
  const { labelsPerRow, rescorers, gateReadsKeys } = file.metadata.rescoring;
  const isRescorer = (each: Settings['rescorers'][number]): boolean =>
    Boolean(each?.reads) && each.threshold >= 0 && each.threshold <= 1;
  if (
    !(labelsPerRow >= 1) ||
    !Array.isArray(rescorers) ||
    !rescorers.every(isRescorer) ||
    rescorers[0]?.reads.neighbours !== false
  )
    throw file.damaged(INCOMPLETE);
  return {
    rescoring: {
      labelsPerRow,
      rescorers: rescorers.map((each, index) => ({
        ...each,
        model: readLogistic(file, `rescoring.${index}`, termsFor(each.reads)),
      })),
      byNameAlone: readLogistic(
        file,
        'rescoring.byNameAlone',
        file.describe('rescoring.byNameAlone').length > NAME_TERMS + 1 ? NAME_ALONE_TERMS : NAME_TERMS,
      ),
      names: file.arrays.has('names.names') ? readNames(file, labels.count) : undefined,
      storedRows: rescorers.some(({ reads }) => reads.neighbours)
        ? readStoredRows(file, labels.count, vectorWidthOf(encoder))
        : undefined,
      gate: file.arrays.has('gate.weights') ? readGate(file, gateReadsKeys === true) : undefined,
    },
  };
};
