import * as tf from '@tensorflow/tfjs';
import { activeCount } from '../layers/active-count.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { fromStoredPlan, toStoredPlan, type RetrievalPlan } from '../retrieval/ranking/plan.js';
import type { RetrievingLayer } from '../layers/retrieving-layer.js';
import { Matrix } from '../weights/matrix.js';
import { EngineLayer } from './engine-layer.js';
import { LayerBridge } from './layer-bridge.js';
import { inputWidthOf, withInputShape, type EngineLayerArgs, type KernelArgs } from './layer-args.js';
import { arrayMirror, kernelMirror } from './matrix-mirrors.js';

export interface KernelLayerArgs extends EngineLayerArgs, KernelArgs {
  /** @internal Set by `sparsify`. */
  plan?: RetrievalPlan;
  /** @internal The length of the weight `planes`, for a balanced plan. It stays when training drops the plan. */
  planeFloats?: number;
}

type Initializer = ReturnType<typeof tf.initializers.zeros>;

/** tfjs exports no way to look an initializer up by name, but its dense layer does so. */
function initializerOf(identifier: KernelArgs['kernelInitializer']): Initializer | undefined {
  if (identifier === undefined) return undefined;
  const lookup = tf.layers.dense({ units: 1, name: 'lookup', kernelInitializer: identifier });
  return (lookup as unknown as { kernelInitializer: Initializer }).kernelInitializer;
}

/** What `lshDense` and the output layers share with a dense layer: a kernel, biases and their arguments. */
export abstract class KernelLayer extends EngineLayer {
  /** The neurons that a row computes. */
  readonly active: number;
  private readonly useBias: boolean;
  private readonly initializers: (Initializer | undefined)[];
  private readonly firstPlan?: RetrievalPlan;
  private readonly planeFloats?: number;

  constructor(args: KernelLayerArgs, active: (units: number) => number) {
    super(withInputShape(args));
    this.active = activeCount(active(this.units), this.units);
    this.useBias = args.useBias ?? true;
    this.initializers = [args.kernelInitializer, args.biasInitializer].map(initializerOf);
    this.firstPlan = fromStoredPlan(args.plan);
    this.planeFloats = args.planeFloats;
    this.inputSpec = [{ minNDim: 2 }];
  }

  /** @internal */
  override get engine(): LayerBridge<RetrievingLayer> {
    return super.engine as LayerBridge<RetrievingLayer>;
  }

  override getConfig(): tf.serialization.ConfigDict {
    const [kernelInitializer, biasInitializer] = this.initializers.map((initializer) =>
      initializer ? { className: initializer.getClassName(), config: initializer.getConfig() } : null,
    );
    const plan = this.built ? this.engine.layer.plan : this.firstPlan;
    const { active, useBias, planeFloats } = this;
    return {
      ...super.getConfig(),
      active,
      useBias,
      kernelInitializer,
      biasInitializer,
      ...(plan && { plan: { ...toStoredPlan(plan) } as object as tf.serialization.ConfigDict }),
      ...(planeFloats && { planeFloats, formatVersion: 2 }),
    };
  }

  /**
   * @internal By default the kernel starts at zero or, if `random`, with Glorot's variance.
   * @param owner - a layer whose matrix serves as the kernel.
   */
  protected buildKernel(
    inputShape: tf.Shape | tf.Shape[],
    random: boolean,
    layerOver: (matrix: Matrix) => RetrievingLayer,
    owner?: EngineLayer,
  ): void {
    const { units, useBias, seed, initializers } = this,
      width = inputWidthOf(this.name, inputShape);
    this.startEngine((workspace) => {
      const matrix = owner
          ? owner.engine.matrix.withBiases(new Float32Array(useBias ? units : 0))
          : new Matrix(workspace, units, width, useBias),
        layer = layerOver(matrix);
      layer.plan = this.firstPlan;
      if (this.planeFloats) layer.planes = new Float32Array(this.planeFloats);
      return new LayerBridge(layer, [
        ...(owner ? [] : [kernelMirror(matrix)]),
        ...(useBias ? [arrayMirror('bias', () => matrix.biases.view)] : []),
      ]);
    }, owner);
    this.inputSpec = [{ minNDim: 2, axes: { [-1]: width } }];
    if (this.awaitsWeights) return;
    if (random && !initializers[0]) fillEvenly(this.engine.matrix, seed);
    this.engine.parameters.forEach((mirror) =>
      tf.tidy(() => {
        const values = initializers[Number(mirror.name === 'bias')]?.apply(mirror.shape, 'float32');
        if (values) mirror.write(values.dataSync<'float32'>());
      }),
    );
  }
}
