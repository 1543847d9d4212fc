// Checks the declarations that no block uses, with sample or symbolic values for their arguments.
import type { Audit } from '../../model/problem.js';
import { defaultValue } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { nameSiteOf } from '../syntax/places.js';
import { assemble } from './assembly.js';
import { declarationsOf, expandBinders } from './binders.js';
import { lowerFunctionBody } from './calls.js';
import { createCell, sizeOf, valuesOfType } from './cells.js';
import type { Design } from './designs.js';
import { lowerFormula } from './expressions.js';
import { partOf, type Part } from './parts.js';
import { portsOf } from './plant-ports.js';
import { bind, familyOf, type Scope } from './scope.js';
import { lowerType } from './types.js';
import { indexedName, plain, type Value } from './values.js';

/** An automaton's arguments get constants, since they may be indices; a function's stay symbolic. */
function sampleArguments(
  top: Scope,
  binders: ast.Binders | undefined,
  symbolic: boolean,
): { scope: Scope; values: Value[] } {
  let scope = top;
  const values: Value[] = [];
  declarationsOf(top, binders).forEach(({ definition, indices, type: typeNode }, position) => {
    const members = expandBinders(scope, indices).map((expansion) => {
      const type = lowerType(expansion.scope, typeNode);
      const size = sizeOf(type);
      let value = createCell(indexedName(`?${definition.name}`, expansion.values), type).value;
      if (!symbolic && !type.broken) {
        const listed = size && size < 1000 ? valuesOfType(type) : [];
        value =
          listed[position % listed.length] ??
          plain(type.min?.value.op === 'num' ? type.min.value : defaultValue(type.sort));
      }
      return { indices: expansion.values, value };
    });
    scope = bind(scope, familyOf(definition, indices?.items.length ?? 0, members));
    values.push(...members.map(({ value }) => value));
  });
  if (binders?.condition) lowerFormula(scope, binders.condition);
  return { scope, values };
}

/** Returns the audits that the declaration needs, if it stands for a real system. */
export function tryDeclaration(design: Design, node: ast.Declaration): () => Audit[] {
  const { environment, composer } = design;
  const { context, scope: top } = environment;
  const none = (): Audit[] => [];
  if (node.$type === 'TypeAlias' || node.$type === 'ConstantDeclaration') {
    if (!context.visited.has(node)) environment.names.find(node.$type === 'TypeAlias' ? 'type' : 'value', node.name);
    return none;
  }
  if (node.$type === 'FunctionDeclaration') {
    if (!context.visited.has(node)) lowerFunctionBody(sampleArguments(top, node.binders, true).scope, node);
    return none;
  }
  if ((node.$type !== 'Automaton' && node.$type !== 'SystemDeclaration') || context.visited.has(node)) return none;

  const isGeneric = (node.binders?.items.length ?? 0) > 0;
  const firstDiagnostic = context.diagnostics.length;
  const { result, failed } = context.attempt(() => {
    const parameters = environment.parameters();
    const { scope, values } = sampleArguments(top, node.binders, false);
    const parts: Part[] =
      node.$type === 'Automaton'
        ? [partOf(composer.instance(scope, node, values, []), nameSiteOf(node))]
        : composer.partsOf(scope, node.value);
    const assembly = assemble(environment, parts);
    if (!environment.trial?.sampled) portsOf(assembly);
    return { parameters, parts, assembly };
  });
  if (isGeneric || environment.trial?.sampled) {
    // Sample values can make two things coincide that real ones keep apart.
    const found = context.diagnostics.splice(firstDiagnostic);
    context.diagnostics.push(
      ...found.filter(({ code }) => !/^(name\/duplicate|compat\/output|mmt\/overlap|type\/argument)/.test(code)),
    );
    return none;
  }
  if (failed) return none;
  const { parameters, parts, assembly } = result;
  return () => [
    {
      checks: 'premises',
      parameters,
      components: assembly.system.components,
      clashes: assembly.clashes,
      site: parameters.assumptions.at(-1)?.site ?? nameSiteOf(node),
    },
    ...parts.map(({ instance }) => design.auditOf(instance)),
  ];
}
