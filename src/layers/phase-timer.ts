export type Phase = 'input' | 'rehash' | 'retrieve' | 'score' | 'softmax' | 'backward' | 'update' | 'validate';

/** Adds up where training's time goes. */
export class PhaseTimer {
  readonly seconds: Record<Phase, number> = {
    input: 0,
    rehash: 0,
    retrieve: 0,
    score: 0,
    softmax: 0,
    backward: 0,
    update: 0,
    validate: 0,
  };
  private last = 0;

  /** The seconds of all phases but validation. */
  get trainingSeconds(): number {
    return Object.values(this.seconds).reduce((sum, part) => sum + part) - this.seconds.validate;
  }

  start(): void {
    this.last = performance.now();
  }

  /** Adds the time since the last call to the phase. */
  ended(phase: Phase): void {
    const now = performance.now();
    this.seconds[phase] += (now - this.last) / 1000;
    this.last = now;
  }
}
