// Runs the methods in turns until one answers. If that takes a while, the hulls move to the other core.

import type { Network } from '../../../language/model/network.js';
import { Budget, now } from '../budget.js';
import type { Atom } from '../polyhedra/atom.js';
import { interruptibly } from '../polyhedra/cone.js';
import { Graph } from './graph.js';
import { METHODS, type MethodName, type Safety } from './methods.js';
import type { Cube } from './product.js';
import type { Region } from './regions.js';

/** A region as plain data. */
type Outline = { cube: Cube; atoms: Atom[] }[];

export interface HullTask {
  network: Network;
  start: Outline;
  target: Outline;
}

/** Runs `provesByHulls` on another thread, until the signal ends it. */
export type Helper = (task: HullTask, signal: AbortSignal) => Promise<boolean>;

export interface RaceOptions {
  budget: Budget;
  helper?: Helper;
  methods?: readonly MethodName[];
}

const TURN = 8;
/** A thread takes about half this long to start and to warm up. */
const HELPER_DELAY = 250;

const outlineOf = (region: Region): Outline =>
  region.map(({ cube, zone }) => ({ cube, atoms: zone.atoms.map((atom) => ({ ...atom })) }));

export function provesByHulls({ network, start, target }: HullTask): boolean {
  const graph = new Graph(network);
  const [from, to] = [start, target].map((outline) =>
    outline.map(({ cube, atoms }) => ({ cube, zone: graph.product.compiler.universe.cutBy(atoms)! })),
  );
  const search = METHODS.hulls(graph, from, to);
  for (;;) {
    const { done, value } = search.next();
    if (done) return !!value;
  }
}

/** Throws when the budget ends, and gives nothing if every method gives up. */
export async function decideSafety(
  graph: Graph,
  start: Region,
  target: Region,
  { budget, helper, methods }: RaceOptions,
): Promise<Safety | undefined> {
  let runners = (methods ?? (Object.keys(METHODS) as MethodName[])).map((name) => ({
    name,
    steps: METHODS[name](graph, start, target),
    spent: 0,
  }));
  const [started, controller] = [now(), new AbortController()];
  let helped: 'not yet' | 'running' | 'failed' | 'safe' = 'not yet';
  try {
    while (runners.length > 0 || helped === 'running') {
      await (runners.length > 0
        ? budget.pause()
        : new Promise((resolve) => setTimeout(resolve, TURN)).then(budget.check));
      if ((helped as string) === 'safe') break;
      if (runners.length === 0) continue;
      const runner = runners.reduce((least, each) => (each.spent < least.spent ? each : least));
      const turn = now();
      const step = interruptibly(budget.check, () => {
        for (;;) {
          const next = runner.steps.next();
          if (next.done || now() - turn > TURN) return next;
        }
      });
      runner.spent += now() - turn;
      if (step.done && step.value) return step.value;
      if (step.done) runners = runners.filter((each) => each !== runner);
      if (
        helper &&
        helped === 'not yet' &&
        now() - started > HELPER_DELAY &&
        runners.length > 1 &&
        runners.some(({ name }) => name === 'hulls')
      ) {
        helped = 'running';
        runners = runners.filter(({ name }) => name !== 'hulls');
        void helper(
          { network: graph.network, start: outlineOf(start), target: outlineOf(target) },
          controller.signal,
        ).then((isSafe) => (helped = isSafe ? 'safe' : 'failed'));
      }
    }
    return (helped as string) === 'safe' ? { kind: 'safe', rounds: 1 } : undefined;
  } finally {
    controller.abort();
  }
}
