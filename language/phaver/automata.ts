// Reads `automaton ... end`, and composes what it gives.
import { cached } from '../model/memo.js';
import {
  edgesOf,
  effectOf,
  locationVariable,
  type Edge,
  type Effect,
  type Network,
  type NetworkAutomaton,
  type NetworkLocation,
} from '../model/network.js';
import type { Diagnostic, Site } from '../model/source.js';
import { mapTerms } from '../model/system.js';
import { all, and, eq, isFalse, isRate, num, rateOf, TRUE, variable, type Term } from '../model/term.js';
import { binding, substitute, substituting, variablesIn } from '../model/traversal.js';
import { FormulaReader } from '../text/formulas.js';
import { withFreeInputs } from '../text/free-inputs.js';
import { ReadError } from '../text/source-text.js';
import { Cursor } from './cursor.js';
import { readStates } from './states.js';

export interface Definition {
  automaton: NetworkAutomaton;
  controlled: string[];
  inputs: string[];
  parameters: string[];
  start: Term;
}

export interface Surroundings {
  constants: ReadonlyMap<string, Term>;
  /** Whether a controlled variable that `do` leaves out keeps its value. */
  completesEffects: boolean;
  diagnostics: Diagnostic[];
}

const DECLARATIONS = {
  state_var: 'controlled',
  contr_var: 'controlled',
  input_var: 'inputs',
  parameter: 'parameters',
  synclabs: 'labels',
} as const;
const INVARIANT_END = /[;{}]|\bwait\b/g;
const GUARD_END = /[;{}]|\b(?:sync|do|goto|ASAP)\b/g;
const BRACE = /[;{}]/g;

const keeping = (names: readonly string[]): Term =>
  all(names.map((name) => eq(rateOf(variable(name)), variable(name))));

export function formulaReader(
  constants: ReadonlyMap<string, Term>,
  names: readonly string[],
  allowsPrimes: boolean,
): FormulaReader {
  const variables = new Map(names.map((name) => [name, variable(name)]));
  return new FormulaReader({
    isFlat: true,
    resolve(name, isPrimed) {
      const found = variables.get(name);
      if (!found) return (!isPrimed && constants.get(name)) || `\`${name}\` is not declared here.`;
      return !isPrimed ? found : allowsPrimes ? rateOf(found) : `\`${name}'\` can only stand in \`wait\` and \`do\`.`;
    },
  });
}

class AutomatonReader {
  private readonly declared = {
    controlled: [] as string[],
    inputs: [] as string[],
    parameters: [] as string[],
    labels: [] as string[],
  };
  private readonly locations: NetworkLocation[] = [];
  private readonly targets: { edge: Edge; name: string; offset: number }[] = [];
  private readonly effects = new Map<Term, Effect>();
  private readonly site: Site;
  private readonly name: string;
  private readonly ofState: FormulaReader;
  private readonly ofChange: FormulaReader;
  private readonly identity: Term;

  constructor(
    private readonly cursor: Cursor,
    private readonly surroundings: Surroundings,
  ) {
    this.site = cursor.site;
    this.name = cursor.name();
    while (Object.hasOwn(DECLARATIONS, cursor.word ?? '')) {
      const list = this.declared[DECLARATIONS[cursor.name() as keyof typeof DECLARATIONS]];
      cursor.expect(':');
      for (const name of cursor.names()) list.push(name);
      cursor.expect(';');
    }
    const { controlled, inputs, parameters } = this.declared;
    [this.ofState, this.ofChange] = [false, true].map((primes) =>
      formulaReader(surroundings.constants, [...controlled, ...inputs, ...parameters], primes),
    );
    this.identity = keeping(controlled);
  }

  read(): Definition {
    const { cursor, locations, name, site } = this;
    const { labels, ...variables } = this.declared;
    if (cursor.word !== 'loc') cursor.unexpected('a declaration or `loc`');
    const indices = new Map<string, number>();
    while (cursor.accept('loc')) {
      const location = this.location();
      if (indices.has(location.name))
        throw new ReadError(location.site, `\`${location.name}\` is declared twice.`, 'duplicate');
      indices.set(location.name, locations.push(location) - 1);
    }
    for (const { edge, name: target, offset } of this.targets) {
      edge.target = indices.get(target) ?? -1;
      if (edge.target < 0)
        throw new ReadError(
          cursor.locate(offset, offset + target.length),
          `\`${name}\` has no location \`${target}\`.`,
          'name',
        );
    }
    this.primeOldFlows();
    const automaton = { name, labels, locations, site };
    if (!cursor.accept('initially')) cursor.unexpected('`when`, `loc` or `initially`');
    cursor.accept(':');
    const start = readStates(cursor, [automaton], this.ofState);
    cursor.expect(';');
    cursor.expect('end');
    return { automaton, start, ...variables };
  }

  private formula(end: RegExp, reader: FormulaReader): Term {
    return this.cursor.upTo(end, (text, locate) => reader.formula(text, locate));
  }

  private braced(): Term {
    this.cursor.expect('{');
    if (this.cursor.accept('}')) return TRUE;
    const formula = this.formula(BRACE, this.ofChange);
    this.cursor.expect('}');
    return formula;
  }

  private location(): NetworkLocation {
    const { cursor } = this;
    const { site } = cursor;
    const name = cursor.name();
    cursor.expect(':');
    cursor.expect('while');
    const invariant = this.formula(INVARIANT_END, this.ofState);
    cursor.expect('wait');
    const location = { name, invariant, flow: this.braced(), edges: [], site };
    cursor.accept(';');
    while (cursor.word === 'when') this.readEdges(location.edges);
    return location;
  }

  /** One for each label. */
  private readEdges(edges: Edge[]): void {
    const { cursor } = this;
    const { site } = cursor;
    cursor.expect('when');
    const guard = cursor.word === 'ASAP' ? TRUE : this.formula(GUARD_END, this.ofState);
    let isUrgent = false;
    let labels: (string | undefined)[] = [undefined];
    let relation: Term | undefined;
    while (!cursor.accept('goto')) {
      if (labels[0] === undefined && cursor.accept('sync')) labels = this.labels();
      else if (!relation && cursor.accept('do')) relation = this.braced();
      else if (cursor.accept('ASAP')) isUrgent = true;
      else cursor.unexpected('`sync`, `do` or `goto`');
    }
    const { offset } = cursor;
    const name = cursor.name('a location');
    cursor.expect(';');
    const effect = this.effects.get(relation ?? this.identity) ?? this.effect(relation ?? this.identity, site);
    for (const label of labels) {
      const edge = { label, guard, effect, isUrgent, target: 0, site };
      edges.push(edge);
      this.targets.push({ edge, name, offset });
    }
  }

  private labels(): string[] {
    const { cursor } = this;
    const { offset } = cursor;
    const labels = cursor.names();
    if (labels.length === 0) cursor.unexpected('a label');
    const stranger = labels.find((label) => !this.declared.labels.includes(label));
    if (stranger)
      throw new ReadError(
        cursor.locate(offset, offset + labels[0].length),
        `\`${stranger}\` is not among the \`synclabs\` of \`${this.name}\`.`,
        'name',
      );
    return labels;
  }

  private effect(relation: Term, site: Site): Effect {
    const { writes } = effectOf(relation);
    const missing = isFalse(relation) ? [] : this.declared.controlled.filter((name) => !writes.includes(name));
    if (missing.length > 0 && !this.surroundings.completesEffects) {
      const message = `\`do\` must give \`${missing[0]}'\`. Add \`${missing[0]}' == ${missing[0]}\`, or set \`PARSER_FIX_DPOST = true;\` to keep such variables.`;
      throw new ReadError(site, message, 'type');
    }
    const effect = effectOf(missing.length > 0 ? and(relation, keeping(missing)) : relation);
    this.effects.set(relation, effect);
    return effect;
  }

  /** Early versions of PHAVer wrote a derivative without its prime. */
  private primeOldFlows(): void {
    const read = [...variablesIn(this.locations.map(({ flow }) => flow)).keys()];
    if (read.length === 0 || read.some(isRate)) return;
    for (const location of this.locations) location.flow = substituting(rateOf)(location.flow);
    const message = `No flow of \`${this.name}\` has a prime, so its variables in \`wait\` are read as derivatives, as early versions of PHAVer did.`;
    this.surroundings.diagnostics.push({ severity: 'warning', code: 'reading', message, site: this.site });
  }
}

/** The cursor stands after the word `automaton`. */
export const readAutomaton = (cursor: Cursor, surroundings: Surroundings): Definition =>
  new AutomatonReader(cursor, surroundings).read();

export function compose(name: string, parts: readonly Definition[], site: Site): Network {
  const namesIn = (kind: 'controlled' | 'inputs' | 'parameters'): string[] => [
    ...new Set(parts.flatMap((part) => part[kind])),
  ];
  const [controlled, parameters] = [namesIn('controlled'), namesIn('parameters')];
  const free = namesIn('inputs').filter((each) => !controlled.includes(each) && !parameters.includes(each));
  const automata = parts.map((part) => {
    // A controller that takes no part in a step keeps its variables, whatever the step says of them.
    const keptBy = cached((label: string | undefined): Set<string> => {
      const idle = parts.filter((other) => other !== part && !other.automaton.labels.includes(label!));
      return new Set([...parameters, ...idle.flatMap((other) => other.controlled)]);
    });
    const respectful = (edge: Edge): Edge => {
      const kept = edge.effect.writes.filter((each) => keptBy(edge.label).has(each));
      return kept.length === 0 ? edge : { ...edge, effect: effectOf(and(edge.effect.relation, keeping(kept))) };
    };
    const { automaton } = part;
    if (parts.length === 1 && parameters.length === 0) return automaton;
    return {
      ...automaton,
      locations: automaton.locations.map((location) => ({ ...location, edges: location.edges.map(respectful) })),
    };
  });
  return {
    name,
    variables: [...new Set([...controlled, ...free, ...parameters])].map((each) => variable(each)),
    flow: all(parameters.map((each) => eq(rateOf(variable(each)), num(0)))),
    automata: withFreeInputs(automata, free),
    site,
  };
}

/** Renames a variable or a label. */
export function renamed(part: Definition, from: string, to: string): Definition {
  const name = (each: string): string => (each === from ? to : each);
  const change = binding(
    new Map([
      [from, variable(to)],
      [`${from}'`, rateOf(variable(to))],
    ]),
  );
  const { automaton, start } = mapTerms(part, change);
  for (const edge of edgesOf(automaton))
    Object.assign(edge, { label: edge.label && name(edge.label), effect: effectOf(edge.effect.relation) });
  return {
    automaton: { ...automaton, labels: automaton.labels.map(name) },
    start,
    controlled: part.controlled.map(name),
    inputs: part.inputs.map(name),
    parameters: part.parameters.map(name),
  };
}

/** A copy under another name, so that it can be composed with the original. */
export function copyOf(part: Definition, name: string): Definition {
  const automaton = { ...part.automaton, name };
  return {
    ...part,
    automaton,
    start: substitute(part.start, locationVariable(part.automaton), locationVariable(automaton)),
  };
}
