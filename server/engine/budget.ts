/** Thrown out of a computation whose time is up or that is no longer wanted. */
export class Interrupted extends Error {
  constructor(readonly reason: 'timeout' | 'cancelled') {
    super(reason);
  }
}

/** A method does not apply to this model. The message says why, for the user. */
export class Unsupported extends Error {}

/** How long a piece of work may take. */
export class Budget {
  private lastPause = performance.now();

  private constructor(
    private readonly deadline: number,
    readonly signal: AbortSignal,
  ) {}

  static of(milliseconds: number, signal: AbortSignal = new AbortController().signal): Budget {
    return new Budget(performance.now() + milliseconds, signal);
  }

  get remaining(): number {
    return Math.max(0, this.deadline - performance.now());
  }

  /** A budget that ends no later than this one. */
  atMost(milliseconds: number): Budget {
    return Budget.of(Math.min(milliseconds, this.remaining), this.signal);
  }

  share(fraction: number): Budget {
    return this.atMost(this.remaining * fraction);
  }

  readonly check = (): void => {
    if (this.signal.aborted) throw new Interrupted('cancelled');
    if (performance.now() >= this.deadline) throw new Interrupted('timeout');
  };

  /** Like `check`, and now and then lets messages in, such as a cancellation. */
  async pause(): Promise<void> {
    if (performance.now() - this.lastPause > 20) {
      await new Promise((resolve) => setImmediate(resolve));
      this.lastPause = performance.now();
    }
    this.check();
  }
}

export const isTimeout = (error: unknown): boolean => error instanceof Interrupted && error.reason === 'timeout';

/** Gives nothing if the work runs out of time. */
export async function unlessTimedOut<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (isTimeout(error)) return undefined;
    throw error;
  }
}
