// `sample every d in Controller`: the sensor of Livadas and Lynch's figure 1, made to fit the controller's `snapshot`.
import { SENSOR_CLOCK } from '../../model/guarantee.js';
import { le, num } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { parseGenerated } from '../syntax/parse.js';
import { nameSiteOf, textOf } from '../syntax/places.js';
import { readBinders, type BinderDeclaration } from './binders.js';
import { lowerNumber, requireStatic } from './expressions.js';
import { instantiate } from './instance.js';
import { faultAt } from './operators.js';
import { partOf, type Part } from './parts.js';
import { bind, single, type Names, type Scope } from './scope.js';
import type { Value } from './values.js';

const SNAPSHOT = 'snapshot';
const PERIOD = 'samplingPeriod';

function sensorText(arguments_: readonly BinderDeclaration[]): string {
  const declared = (prefix: string, { definition, indices, type }: BinderDeclaration): string =>
    `${prefix}${definition.name}${indices ? `[${textOf(indices)}]` : ''}: ${textOf(type)}`;
  const agreements = arguments_.map(({ definition: { name }, indices }) => {
    if (!indices) return `seen_${name} = ${name}`;
    const index = `[${indices.items.map(({ value }) => textOf(value)).join(', ')}]`;
    const free = indices.items.filter((_, at) => indices.items.slice(at).some(({ type }) => type));
    const where = indices.condition ? ` where ${textOf(indices.condition)}` : '';
    const quantifier = free.length > 0 ? `forall (${free.map(textOf).join(', ')}${where}) ` : '';
    return `(${quantifier}seen_${name}${index} = ${name}${index})`;
  });
  return `automaton Sensor {
    ${arguments_.map((each) => `input ${declared('', each)}`).join('\n')}
    internal ${SENSOR_CLOCK}: real = 0
    output action ${SNAPSHOT}(${arguments_.map((each) => declared('seen_', each)).join(', ')}) {
      pre ${[`${SENSOR_CLOCK} = 0`, ...agreements].join(' and ')}
      eff ${SENSOR_CLOCK} := ${PERIOD}
    }
    flow ${SENSOR_CLOCK}' = -1
    while ${SENSOR_CLOCK} >= 0
  }`;
}

export const periodOf = (scope: Scope, { period }: ast.Sample): Value =>
  requireStatic(scope, { value: lowerNumber(scope, period), node: period }, 'A sampling period');

/** The controller's parts with their sensor. `snapshot` is hidden. */
export function withSensor(scope: Scope, node: ast.Sample, parts: Part[]): Part[] {
  const { context } = scope.globals;
  const period = periodOf(scope, node);
  const snapshots = parts.flatMap(({ actions }) =>
    actions.filter(({ name, privacy }) => name === SNAPSHOT && !privacy),
  );
  const declaration = snapshots.at(0)?.item;
  const arguments_ = declaration ? readBinders(declaration.scope, declaration.node.binders, true) : [];
  if (
    !declaration ||
    snapshots.some(({ item }) => item.node.direction !== 'input') ||
    arguments_.some((each) => 'fixed' in each)
  ) {
    const message = `To be sampled, a controller needs \`input action ${SNAPSHOT}(...)\`, whose arguments have the names and types of the plant's outputs that it reads.`;
    if (parts.length > 0) context.error(nameSiteOf(node), 'protector/snapshot', message);
    return parts;
  }
  const automaton = parseGenerated(sensorText(arguments_ as BinderDeclaration[]), nameSiteOf(node)) as ast.Automaton;
  const binders: Names = {
    find: (space, name) =>
      (space === 'value' && declaration.scope.names.find('value', name)?.definition.kind === 'variable'
        ? scope.globals.names
        : declaration.scope.names
      ).find(space, name),
    list: (space) => scope.globals.names.list(space),
  };
  const inner = bind(
    { globals: scope.globals, names: binders },
    single({ kind: 'binder', name: PERIOD, node }, period),
  );
  const faults = [
    ...period.faults,
    ...faultAt(node.period, le(period.term, num(0)), 'is not positive, and is used as a sampling period'),
  ];
  const instance = instantiate(inner, automaton, [], []);
  instance.continuous.startFaults.push(...faults);
  const sensor = partOf(instance, nameSiteOf(node));
  const [{ display, qualifiers }] = parts;
  Object.assign(sensor, { display: `${display}.Sensor`, qualifiers: [...sensor.qualifiers, ...qualifiers] });
  const privacy = { parts: new Set([...parts, sensor]), isBuiltIn: true };
  for (const port of [...snapshots, ...sensor.actions]) port.privacy = privacy;
  for (const { privacy: own } of sensor.variables) if (own) own.isBuiltIn = true;
  return [...parts, sensor];
}
