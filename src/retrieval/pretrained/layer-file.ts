import type { ByteSource } from '../../runtime/byte-source.js';
import { ContainerReader, containerChunks } from '../../runtime/container.js';
import { createCoreWorkspace, strideOf, type CoreWorkspace } from '../../runtime/core-workspace.js';
import type { WorkspaceOptions } from '../../runtime/workspace.js';
import { Matrix } from '../../weights/matrix.js';
import { PACKED_BITS } from '../../weights/packed-matrix.js';
import { BalancedSignatures, queryPlaneFloats } from '../tables/balanced-signatures.js';
import { CompactMatrix } from './compact-matrix.js';
import type { HeadFingerprint } from './head-fingerprint.js';
import type { MeasuredRecall } from './held-out-recall.js';
import type { NeuronSignatures } from '../tables/neuron-signatures.js';
import { signaturesFor } from '../ranking/ranker.js';
import { fromStoredPlan, isSoundPlan, toStoredPlan, type RetrievalPlan } from '../ranking/plan.js';
import type { Rounding, StoredArrays } from './rounded-rows.js';

const VERSION = 1;

interface Settings {
  /** The top that was tuned for. */
  top: number;
  fingerprint: HeadFingerprint;
  /** Absent from a dense layer, which has a `reason` instead. */
  plan?: RetrievalPlan;
  reason?: string;
  measured: MeasuredRecall;
  candidates: number;
}

export interface LayerParts extends Settings {
  workspace: CoreWorkspace;
  matrix: Matrix | CompactMatrix;
  /** With every neuron signed. */
  signatures?: NeuronSignatures;
}

export type LayerMetadata = Settings & (Rounding | { bits: 32; scales?: undefined });

/** As the signatures are stored, no neuron is signed again, and the planes for that are left out. */
function frameFloats({ balanced, signatureBits }: RetrievalPlan, stride: number): number {
  return balanced ? queryPlaneFloats(signatureBits, stride) : 4 * stride;
}

export const LAYER_BITS = [32, ...PACKED_BITS] as const;

export const roundingOfLayer = (matrix: Matrix | CompactMatrix): Rounding | { bits: 32 } =>
  matrix instanceof Matrix ? { bits: 32 } : matrix.rounding;

function arraysOf(matrix: Matrix | CompactMatrix): StoredArrays {
  return matrix instanceof Matrix ? { weights: matrix.weights.view, biases: matrix.biases.view } : matrix.arrays();
}

export function layerChunks({
  matrix,
  signatures,
  top,
  fingerprint,
  plan,
  reason,
  measured,
  candidates,
}: LayerParts): Uint8Array[] {
  const metadata: LayerMetadata = {
    top,
    fingerprint,
    plan: toStoredPlan(plan),
    reason,
    measured,
    candidates,
    ...roundingOfLayer(matrix),
  };
  const hashing = plan &&
    signatures && {
      'retrieval.frame': signatures.copyFrame().subarray(0, frameFloats(plan, matrix.stride)),
      'retrieval.signatures': signatures.records.view,
    };
  return containerChunks({ kind: 'layer', version: VERSION, metadata, arrays: { ...arraysOf(matrix), ...hashing } });
}

function checkMetadata(file: ContainerReader<LayerMetadata>, fileBytes: number): LayerMetadata {
  const { top, fingerprint, measured, bits, scales } = file.metadata ?? {};
  const plan = fromStoredPlan(file.metadata?.plan);
  const counts = [top, fingerprint?.neurons, fingerprint?.width];
  const sound =
    counts.every((count) => Number.isInteger(count) && count > 0) &&
    Array.isArray(fingerprint.numbers) &&
    LAYER_BITS.includes(bits) &&
    (bits >= 8 || (scales?.[0] as number) > 0) &&
    measured?.recall >= 0 &&
    (!plan || isSoundPlan(plan));
  if (!sound) throw file.damaged('its settings are incomplete');
  if (fingerprint.neurons * (fingerprint.width * bits + (plan?.signatureBits ?? 0)) > 8 * fileBytes)
    throw file.damaged('its weights do not fit its shape');
  return { ...file.metadata, plan };
}

export function readLayer(source: ByteSource, options: WorkspaceOptions): LayerParts {
  const file = new ContainerReader<LayerMetadata>(source, 'layer', VERSION);
  const { bits, scales, ...settings } = checkMetadata(file, source.size);
  const {
    plan,
    fingerprint: { neurons, width },
  } = settings;
  const workspace = createCoreWorkspace(options);
  workspace.heap.makeRoom(source.size, 'this layer');
  const matrix =
    bits === 32
      ? new Matrix(workspace, neurons, width, true)
      : new CompactMatrix(workspace, neurons, width, { bits, scales });
  for (const [name, array] of Object.entries(arraysOf(matrix))) file.readInto(name, array);
  if (!plan) return { ...settings, workspace, matrix };
  const frame = file.readInto('retrieval.frame', new Float32Array(frameFloats(plan, strideOf(width))));
  const signatures = plan.balanced
    ? new BalancedSignatures(workspace, neurons, width, plan.signatureBits, frame)
    : signaturesFor(workspace, matrix, plan, frame);
  file.readInto('retrieval.signatures', signatures.records.view);
  return { ...settings, workspace, matrix, signatures };
}
