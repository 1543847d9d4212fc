// Z3 in child processes, started when first needed. Its own timeout is loose, so one that overruns is killed.
import type { ChildProcess } from 'node:child_process';
import { availableParallelism } from 'node:os';
import type { Backend, Query, Reply } from '../engine/smt/backend.js';
import { startChild } from './children.js';
import type { SolverMessage } from './solver-process.js';

interface Request {
  query: Query;
  signal: AbortSignal;
  resolve: (reply: Reply) => void;
}

interface Slot {
  process: ChildProcess;
  isReady: boolean;
  finish?: (reply: Reply) => void;
}

const UNKNOWN: Reply = { status: 'unknown' };
/** How long a query may run past its limit, or past a cancellation, before a restart is the lesser cost. */
const GRACE = 700;
/** A second process takes as long to start, so it pays only once queries wait this long in total. */
const PATIENCE = 1500;
const MOST_FAILED_STARTS = 3;

export class SolverPool implements Backend {
  /** Why the solver last failed, if it did. */
  failure?: string;
  private readonly slots = new Set<Slot>();
  private readonly queue: Request[] = [];
  private waited = 0;
  private failedStarts = 0;

  constructor(private readonly size = Math.min(2, availableParallelism())) {}

  check(query: Query, signal: AbortSignal): Promise<Reply> {
    return new Promise((resolve) => {
      this.queue.push({ query, signal, resolve });
      this.dispatch();
    });
  }

  async ready(): Promise<void> {
    if (![...this.slots].some(({ isReady }) => isReady)) {
      await this.check(
        { script: '', strategy: 'linear', seed: 0, milliseconds: 1000, switches: 0 },
        new AbortController().signal,
      );
    }
  }

  close(): void {
    for (const slot of this.slots) this.remove(slot);
  }

  private dispatch(): void {
    for (let index = this.queue.length - 1; index >= 0; index--) {
      if (this.queue[index].signal.aborted || this.failedStarts >= MOST_FAILED_STARTS)
        this.queue.splice(index, 1)[0].resolve(UNKNOWN);
    }
    for (const slot of this.slots)
      if (slot.isReady && !slot.finish && this.queue.length > 0) this.run(slot, this.queue.shift()!);
    const wanted = this.waited > PATIENCE ? this.size : 1;
    if (this.queue.length > 0 && this.slots.size < wanted) this.start();
  }

  private start(): void {
    const slot: Slot = { process: startChild('solver'), isReady: false };
    this.slots.add(slot);
    slot.process.on('message', (message: SolverMessage) => {
      if (message === 'ready') [slot.isReady, this.failedStarts] = [true, 0];
      else if (message.status !== 'failed') slot.finish?.(message);
      else {
        this.failure = message.message;
        this.remove(slot);
      }
      this.dispatch();
    });
    const onEnd = (): void => {
      if (!this.slots.has(slot)) return;
      this.failure = 'the solver process ended unexpectedly';
      if (!slot.isReady) this.failedStarts++;
      this.remove(slot);
      this.dispatch();
    };
    slot.process.on('exit', onEnd).on('error', onEnd);
  }

  private remove(slot: Slot): void {
    this.slots.delete(slot);
    slot.process.kill('SIGKILL');
    slot.finish?.(UNKNOWN);
  }

  private run(slot: Slot, { query, signal, resolve }: Request): void {
    const started = performance.now();
    const kill = (): void => {
      this.remove(slot);
      this.dispatch();
    };
    const timers = [setTimeout(kill, Math.min(query.milliseconds + GRACE, 2 ** 31 - 1))];
    const onAbort = (): void => {
      resolve(UNKNOWN);
      timers.push(setTimeout(kill, GRACE));
    };
    signal.addEventListener('abort', onAbort);
    slot.finish = (reply) => {
      timers.forEach(clearTimeout);
      signal.removeEventListener('abort', onAbort);
      if (this.queue.length > 0) this.waited += performance.now() - started;
      slot.finish = undefined;
      resolve(reply);
    };
    slot.process.send(query, () => {});
  }
}
