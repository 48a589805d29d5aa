// docs/model-format.md describes the file. A change to it needs a new version, a migration and a fixture.
import type { Calibration } from './scoring/calibration.js';
import { keyBytesOf, type PackedTables } from '../retrieval/gradual-signing.js';
import { Int8Matrix } from '../weights/int8-matrix.js';
import { LINK_WEIGHTS, Links, type GivenLinks } from './scoring/links.js';
import { Matrix } from '../weights/matrix.js';
import type { RetrievalPlan } from '../retrieval/ranker.js';
import type { TunedRetrieval } from '../retrieval/tuning.js';
import { ContainerReader, containerChunks, type ByteSource, type Contents } from '../runtime/container.js';
import { createCoreWorkspace, strideOf } from '../runtime/core-workspace.js';
import type { Heap } from '../runtime/heap.js';
import type { WorkspaceOptions } from '../runtime/workspace.js';
import { FeatureEncoder, type InputSettings } from './feature-encoder.js';
import { LabelNames } from './label-names.js';
import type { Lineage, Model, TrainingSummary } from './model.js';

const VERSION = 1;
const START_ARRAYS = ['labelCounts', 'inputAccumulators', 'outputAccumulators', 'linkTotals'] as const;

interface Metadata {
  input: InputSettings;
  hidden: number;
  calibration: Calibration;
  retrieval: Omit<TunedRetrieval, 'frame'>;
  training: TrainingSummary;
  start?: Pick<Lineage, 'fingerprint' | 'rows'>;
}

export function modelContents(model: Model): Contents {
  const { encoder, labels, links, accumulators, retrieval: { frame, ...retrieval } } = model;
  const arrays: Record<string, Contents['arrays'][string]> = {
    'features.keys': encoder.ids.keys, 'features.weights': encoder.weights, 'features.shifts': encoder.shifts,
    'labels.names': labels.bytes, 'labels.starts': labels.starts, 'labels.counts': model.labelCounts,
    'output.biases': model.output.biases.view,
  };
  for (const layer of ['input', 'output'] as const) {
    const matrix = model[layer];
    arrays[`${layer}.weights`] = { data: matrix.weights.view, shape: [matrix.count, matrix.stride] };
    if (matrix instanceof Int8Matrix) arrays[`${layer}.scales`] = matrix.scales.view;
    if (accumulators) arrays[`${layer}.accumulators`] = accumulators[layer];
  }
  for (const [name, array] of Object.entries(links?.table ?? {})) arrays[`links.${name}`] = array;
  for (const [name, array] of Object.entries(model.packedTables ?? {})) arrays[`retrieval.${name}`] = array;
  if (frame) arrays['retrieval.frame'] = frame;
  const metadata: Metadata = { input: encoder.settings, hidden: model.output.width, calibration: model.calibration, retrieval, training: model.training };
  if (model.start) {
    metadata.start = { fingerprint: model.start.fingerprint, rows: model.start.rows };
    for (const name of START_ARRAYS) arrays[`start.${name}`] = model.start[name];
  }
  return { kind: 'model', version: VERSION, metadata, arrays };
}

export function modelChunks(model: Model): Uint8Array[] {
  return containerChunks(modelContents(model));
}

function isRising(starts: Uint32Array, end: number): boolean {
  for (let at = 1; at < starts.length; at++) if (starts[at] < starts[at - 1]) return false;
  return starts[starts.length - 1] === end;
}

function labelsAreBelow(links: Uint32Array, labels: number): boolean {
  for (let at = 0; at < links.length; at++) if (links[at] >>> 8 >= labels) return false;
  return true;
}

/** The kernels trust these indexes, so a file whose checksums hold is still checked. */
function readLinks(file: ContainerReader<Metadata>, heap: Heap, features: number, labels: number): GivenLinks {
  const starts = file.readInto('links.starts', new Uint32Array(features + 1)), links = heap.allocate(Uint32Array, file.describe('links.links').length);
  file.readInto('links.links', links.view);
  if (!isRising(starts, links.length) || !labelsAreBelow(links.view, labels)) throw file.damaged('its links do not fit its labels');
  return { starts, links, totals: file.readInto('links.totals', new Float32Array(features)), norms: file.readInto('links.norms', new Float32Array(labels)) };
}

function readLineage(file: ContainerReader<Metadata>): Lineage | undefined {
  const { start } = file.metadata;
  return start && { ...start, ...Object.fromEntries(START_ARRAYS.map((name) => [name, file.read(`start.${name}`, Float32Array)])) } as Lineage;
}

function readPackedTables(file: ContainerReader<Metadata>, plan: RetrievalPlan, labels: number): PackedTables {
  const favourites = file.read('retrieval.favourites', Uint32Array);
  if (favourites.some((label) => label >= labels)) throw file.damaged('its tables do not fit its labels');
  return { keys: file.readInto('retrieval.keys', new Uint8Array(labels * keyBytesOf(plan))), favourites };
}

function checkMetadata(file: ContainerReader<Metadata>): Metadata {
  const { input, hidden, calibration, retrieval, training } = file.metadata ?? {};
  const within = (value: number, least: number, most: number): boolean => Number.isInteger(value) && value >= least && value <= most;
  const areNumbers = (list: unknown, length: number): boolean => Array.isArray(list) && list.length === length && list.every(Number.isFinite);
  const linksFit = calibration?.linkWeights === undefined || areNumbers(calibration.linkWeights, LINK_WEIGHTS);
  const plan = retrieval?.plan;
  const planFits = !plan || (within((plan.signatureBits + 64) / 512, 1, 1024) && within(plan.hashesPerTable, 1, 24)
    && within(plan.tableCount, 0, plan.signatureBits / plan.hashesPerTable) && within(plan.doubtfulBits, 0, Math.min(8, plan.hashesPerTable))
    && within(plan.favourites, 0, Infinity) && within(plan.guides, 0, Infinity) && within(plan.shortlist, 1, Infinity) && areNumbers(plan.restMass, 4));
  if (!input?.text || !within(hidden, 1, 2 ** 16) || !(calibration?.scale > 0) || !retrieval || !training || !planFits || !linksFit) {
    throw file.damaged('its settings are incomplete');
  }
  return file.metadata;
}

export function readModel(source: ByteSource, options?: WorkspaceOptions): Model {
  const file = new ContainerReader<Metadata>(source, 'model', VERSION);
  const { input: settings, hidden, calibration, retrieval, training } = checkMetadata(file);
  const features = file.describe('features.keys').length, labelCount = file.describe('labels.counts').length;
  if (labelCount === 0 || file.describe('output.weights').length !== labelCount * strideOf(hidden)
    || file.describe('input.weights').length !== features * strideOf(hidden)) throw file.damaged('its weights do not fit its features and labels');
  const workspace = createCoreWorkspace(options);
  const tableBytes = retrieval.plan ? retrieval.plan.signatureBits / 8 + 8 * retrieval.plan.tableCount + 40 : 8;
  workspace.heap.makeRoom(source.size + labelCount * tableBytes, 'this model');

  const quantized = file.arrays.has('output.scales');
  const readMatrix = (layer: 'input' | 'output', count: number): Matrix | Int8Matrix => {
    const matrix = new (quantized ? Int8Matrix : Matrix)(workspace, count, hidden, layer === 'output');
    file.readInto(`${layer}.weights`, matrix.weights.view);
    if (matrix instanceof Int8Matrix) file.readInto(`${layer}.scales`, matrix.scales.view);
    if (layer === 'output') file.readInto('output.biases', matrix.biases.view);
    return matrix;
  };
  const floats = (name: string, length: number): Float32Array => file.readInto(name, new Float32Array(length));
  const labels = new LabelNames(file.read('labels.names', Uint8Array), file.readInto('labels.starts', new Uint32Array(labelCount + 1)));
  if (!isRising(labels.starts, labels.bytes.length)) throw file.damaged('its label names overlap');
  const labelCounts = floats('labels.counts', labelCount);
  return {
    workspace, labels, labelCounts, calibration, training, start: readLineage(file),
    encoder: new FeatureEncoder(settings, file.read('features.keys', Float64Array), floats('features.weights', features),
      floats('features.shifts', settings.weighting === 'standardised' ? features : 0)),
    input: readMatrix('input', features),
    output: readMatrix('output', labelCount),
    accumulators: quantized ? undefined : { input: floats('input.accumulators', features), output: floats('output.accumulators', labelCount) },
    links: calibration.linkWeights && new Links(workspace, readLinks(file, workspace.heap, features, labelCount), labelCounts, calibration.linkWeights),
    packedTables: quantized && retrieval.plan ? readPackedTables(file, retrieval.plan, labelCount) : undefined,
    retrieval: { ...retrieval, frame: retrieval.plan && floats('retrieval.frame', 4 * strideOf(hidden)) },
  };
}
