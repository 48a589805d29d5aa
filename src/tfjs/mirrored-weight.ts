import * as tf from '@tensorflow/tfjs';

/** How a weight's numbers pass between a tensor and the engine. */
export interface Mirror {
  name: string;
  shape: number[];
  /** Returns an array of its own: the cpu backend keeps what it is given. */
  read(): Float32Array;
  write(values: Float32Array): void;
}

/**
 * A weight that lives in the engine's memory. tfjs sees a copy, which is brought up to date only when it is read,
 * so a training step never pays for it. No optimiser of tfjs owns it.
 */
export class MirroredWeight extends tf.LayerVariable {
  private outdated = true;
  private knownData: object;

  constructor(
    private readonly mirror: Mirror,
    private readonly beforeRead: () => void,
  ) {
    const zeros = tf.zeros(mirror.shape);
    super(zeros, 'float32', mirror.name, false);
    zeros.dispose();
    this.knownData = this.val.dataId;
  }

  /** Whether the tensor was assigned to, of which tfjs gives no notice. */
  get overwritten(): boolean {
    return this.val.dataId !== this.knownData;
  }

  override read(): tf.Tensor {
    this.assertNotDisposed();
    this.beforeRead();
    if (this.outdated) {
      tf.tidy(() => this.val.assign(tf.tensor(this.mirror.read(), this.mirror.shape)));
      this.agree();
    }
    return this.val;
  }

  copyToEngine(): void {
    this.mirror.write(this.val.dataSync<'float32'>());
    this.agree();
  }

  engineChanged(): void {
    this.outdated = true;
  }

  private agree(): void {
    this.knownData = this.val.dataId;
    this.outdated = false;
  }
}
