import { cached } from '../model/memo.js';
import { NO_EFFECT, type Edge, type Effect, type NetworkAutomaton } from '../model/network.js';
import { TRUE } from '../model/term.js';

/** Lets variables that no automaton controls jump: along with every edge, and on their own. */
export function withFreeInputs(automata: readonly NetworkAutomaton[], inputs: readonly string[]): NetworkAutomaton[] {
  if (inputs.length === 0) return [...automata];
  const widened = cached(({ writes, relation }: Effect): Effect => ({
    writes: [...new Set([...writes, ...inputs])],
    relation,
  }));
  return automata.map((automaton, index) => ({
    ...automaton,
    locations: automaton.locations.map((location, target) => {
      const stutter: Edge = { guard: TRUE, effect: NO_EFFECT, isUrgent: false, target, site: location.site };
      return {
        ...location,
        edges: [...location.edges, ...(index === 0 ? [stutter] : [])].map((edge) => ({
          ...edge,
          effect: widened(edge.effect),
        })),
      };
    }),
  }));
}
