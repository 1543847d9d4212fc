// A SpaceEx model with its configuration, as the question whether its forbidden states can be reached.
import { definitionOf } from '../model/elimination.js';
import { effectOf, isAt, writersByVariable, type NetworkAutomaton, type SafetyQuestion } from '../model/network.js';
import {
  all,
  conjunctsOf,
  eq,
  FALSE,
  num,
  rateOf,
  sameTerm,
  TRUE,
  variable,
  type Term,
  type Variable,
} from '../model/term.js';
import { binding, variablesIn, type Substitution } from '../model/traversal.js';
import { FormulaReader } from '../text/formulas.js';
import { withFreeInputs } from '../text/free-inputs.js';
import { attemptReading, locatorOf, ReadError, type Reading, type TextFile } from '../text/source-text.js';
import { withPlainSigns } from '../text/typography.js';
import { readConfiguration, type ConfiguredValue } from './configuration.js';
import { DRAWING, Instances, readerIn, type Instance } from './instances.js';
import { XmlFile, type XmlElement } from './xml.js';

/** The automaton without its formulas, which need the start to be read first. */
function outlineOf(xml: XmlFile, { path, locations, element, scope }: Instance): NetworkAutomaton {
  const names = new Set<string>();
  return {
    name: path,
    labels: [...new Set(scope.labels.values())],
    site: xml.siteOf(element),
    locations: locations.map((location) => {
      const name = xml.attribute(location, location.attributes.name === undefined ? 'id' : 'name');
      if (names.size === names.add(name).size)
        xml.refuse(location, `Two locations are named \`${name}\`.`, 'duplicate');
      return { name, invariant: TRUE, flow: TRUE, edges: [], site: xml.siteOf(location) };
    }),
  };
}

function fillIn(
  xml: XmlFile,
  automaton: NetworkAutomaton,
  { locations, transitions, scope }: Instance,
  pinned: Substitution,
  constants: ReadonlySet<string>,
): void {
  const [ofState, ofFlow, ofAssignment] = [
    readerIn(scope, 'state', pinned),
    readerIn(scope, 'flow', pinned),
    readerIn(scope, 'assignment'),
  ];
  const read = (elements: readonly XmlElement[], reader: FormulaReader): Term =>
    all(
      elements
        .filter(({ text }) => /\S/.test(text))
        .map((element) => reader.formula(withPlainSigns(element.text), xml.locatorIn(element))),
    );
  const indices = new Map<string, number>();
  locations.forEach((location, index) => {
    const { invariant, flow } = xml.childrenOf(location, ['invariant', 'flow'], DRAWING);
    if (indices.size === indices.set(xml.attribute(location, 'id'), index).size)
      xml.refuse(location, 'Two locations have this `id`.', 'duplicate');
    Object.assign(automaton.locations[index], { invariant: read(invariant, ofState), flow: read(flow, ofFlow) });
  });
  for (const transition of transitions) {
    const { label, guard, assignment } = xml.childrenOf(transition, ['label', 'guard', 'assignment'], DRAWING);
    const [source, target] = ['source', 'target'].map(
      (end) =>
        indices.get(xml.attribute(transition, end)) ??
        xml.refuse(transition, `No location has the \`id\` that \`${end}\` names.`, 'name'),
    );
    const { asap, timedriven, priority = '' } = transition.attributes;
    if (timedriven === 'true') xml.refuse(transition, 'The attribute `timedriven` is not supported.', 'unsupported');
    if (priority !== (transitions[0].attributes.priority ?? ''))
      xml.refuse(transition, 'The attribute `priority` is not supported.', 'unsupported');
    const name = label[0]?.text.trim().normalize('NFC');
    const effect = effectOf(pinned(read(assignment, ofAssignment)));
    const assigned = effect.writes.find(
      (each) =>
        constants.has(each) &&
        !conjunctsOf(effect.relation).some((part) =>
          sameTerm(part, eq(rateOf(variable(each)), pinned(variable(each)))),
        ),
    );
    if (assigned) xml.refuse(assignment[0], `\`${assigned}\` is a constant, and cannot be assigned.`, 'type');
    automaton.locations[source].edges.push({
      label: name
        ? (scope.labels.get(name) ?? xml.refuse(label[0], `\`${name}\` is not a label of this component.`, 'name'))
        : undefined,
      guard: read(guard, ofState),
      effect,
      isUrgent: asap === 'true',
      target,
      site: xml.siteOf(transition),
    });
  }
}

/** A configuration may shorten a dotted name from the left, as long as it stays unique. */
function byName<T extends { name: string }>(
  items: readonly T[],
  given: string,
  system: string,
  what: string,
): T | string {
  const exact = items.find(({ name }) => name === given) ?? items.find(({ name }) => `${system}.${name}` === given);
  const matches = exact ? [exact] : items.filter(({ name }) => name.endsWith(`.${given}`));
  if (matches.length === 1) return matches[0];
  return matches.length === 0
    ? `The system has no ${what} \`${given}\`.`
    : `\`${given}\` could mean \`${matches[0].name}\` or \`${matches[1].name}\`.`;
}

function statesReader(
  variables: readonly Variable[],
  automata: readonly NetworkAutomaton[],
  system: string,
): FormulaReader {
  return new FormulaReader({
    resolve: (name, isPrimed) =>
      isPrimed ? 'A set of states has no primes.' : byName(variables, name, system, 'variable'),
    locate(instance, location) {
      const inner = automata.filter(
        ({ name }) => instance === '' || instance === system || name.startsWith(`${instance}.`),
      );
      const automaton = inner.length === 1 ? inner[0] : byName(automata, instance, system, 'instance');
      if (typeof automaton === 'string') return automaton;
      return automaton.locations.some(({ name }) => name === location)
        ? isAt(automaton, location)
        : `\`${automaton.name}\` has no location \`${location}\`.`;
    },
  });
}

export const readSpaceEx = (model: TextFile, configuration: TextFile): Reading<SafetyQuestion> =>
  attemptReading((diagnostics) => {
    const [xml, values] = [new XmlFile(model), readConfiguration(configuration)];
    if (xml.root.name !== 'sspaceex')
      xml.refuse(xml.root, 'This is not a SpaceEx model, whose outer element is `sspaceex`.', 'syntax');
    const beginning = locatorOf(configuration)(0, 0);
    const required = (key: string): ConfiguredValue => {
      if (!values.get(key)?.text.trim())
        throw new ReadError(values.get(key)?.site ?? beginning, `The configuration does not give \`${key}\`.`);
      return values.get(key)!;
    };
    const components = new Map<string, XmlElement>();
    for (const each of xml.childrenOf(xml.root, ['component'], DRAWING).component) {
      if (components.size === components.set(xml.attribute(each, 'id'), each).size)
        xml.refuse(each, 'Two components have this `id`.', 'duplicate');
    }
    const name = required('system').text.trim().normalize('NFC');
    const system = components.get(name);
    if (!system) throw new ReadError(required('system').site, `The model has no component \`${name}\`.`, 'name');

    const { bases, variables, constants, controlled } = new Instances(xml, components, system);
    const automata = bases.map((base) => outlineOf(xml, base));
    const reader = statesReader(variables, automata, name);
    const start = reader.formula(required('initially').text, required('initially').locate);
    const pinned = binding(
      new Map(
        [...constants].flatMap((each) => {
          const value = conjunctsOf(start)
            .map((part) => definitionOf(variable(each), [part]))
            .find((found) => found?.op === 'num');
          return value ? [[each, value]] : [];
        }),
      ),
    );
    bases.forEach((base, index) => fillIn(xml, automata[index], base, pinned, constants));

    const given = values.get('forbidden');
    const site = given?.site ?? required('system').site;
    if (!given?.text.trim())
      diagnostics.push({
        severity: 'warning',
        code: 'reading',
        message: 'The configuration forbids no state, so there is nothing to prove.',
        site,
      });
    const flowing = variablesIn(automata.flatMap(({ locations }) => locations.map(({ flow }) => flow)));
    const flow = all([...constants].map((each) => eq(rateOf(variable(each)), num(0))));
    const network = { name, variables, flow, automata, site: xml.siteOf(system) };
    const writers = writersByVariable(network);
    const inputs = variables
      .map((each) => each.name)
      .filter(
        (each) => !controlled.has(each) && !constants.has(each) && !flowing.has(`${each}'`) && !writers.has(each),
      );
    return {
      network: { ...network, automata: withFreeInputs(automata, inputs) },
      start,
      forbidden: given?.text.trim() ? pinned(reader.formula(given.text, given.locate)) : FALSE,
      site,
    };
  });
