// Quick fixes, for the diagnostics whose remedy is evident from the text.
import { GrammarUtils, type AstNode } from 'langium';
import type { Diagnostic, Fix, Site } from '../../model/source.js';
import type * as ast from '../generated/ast.js';
import { keywordSiteOf, nameSiteOf, siteOf, textOf } from '../syntax/places.js';
import { usualSpelling } from '../syntax/spellings.js';
import type { Spec } from '../workspace.js';
import { nodesAt } from './navigation.js';

type Finder = <Type extends keyof ast.HioaAstType>(type: Type, site?: Site) => ast.HioaAstType[Type] | undefined;

const after = (site: Site): Site => ({ ...site, start: site.end });
const before = (site: Site): Site => ({ ...site, end: site.start });
const from = (start: Site, end: Site): Site => ({ ...start, end: end.end });

const rawText = (node: AstNode): string => node.$cstNode!.text;

/** Rewrites the action's whole body, so it is not offered where that would lose a comment. */
function guardTheEffect(action: ast.Action): Fix | undefined {
  const { preconditions, effects, name } = action;
  const open = GrammarUtils.findNodeForKeyword(action.$cstNode, '{');
  const body = open && action.$cstNode!.text.slice(open.offset - action.$cstNode!.offset);
  if (preconditions.length === 0 || !body || /\/[/*]/.test(body)) return undefined;
  const statements = effects
    .flatMap((effect) => effect.statements)
    .map(rawText)
    .join('; ');
  const condition =
    preconditions.length === 1
      ? rawText(preconditions[0])
      : preconditions.map((each) => `(${rawText(each)})`).join(' and ');
  const text = statements ? `{ eff if ${condition} { ${statements} } }` : '{}';
  return {
    title: `Accept \`${name}\` always, and act on it only where its \`pre\` holds`,
    text,
    site: { ...siteOf(action), start: keywordSiteOf(action, '{')!.start },
  };
}

/** The statement that puts a variable back within a flow item. */
function statementFor(item: ast.Expression): string | undefined {
  if (item.$type === 'Membership') return `choose ${textOf(item)}`;
  const isTracked =
    item.$type === 'Comparison' && item.operators.length === 1 && usualSpelling(item.operators[0]) === '=';
  return isTracked ? `${textOf(item.operands[0])} := ${textOf(item.operands[1])}` : undefined;
}

function restoreTheRange({ site, related }: Diagnostic, find: Finder): Fix | undefined {
  const flow = related?.[0] && find('Flow', related[0].site);
  const item = flow?.items.find(
    (each) =>
      siteOf(each).start.character === related![0].site.start.character &&
      siteOf(each).start.line === related![0].site.start.line,
  );
  const statement = item && statementFor(item);
  if (!flow || !statement) return undefined;
  const [edge, action] = [find('Edge', site), find('Action', site)];
  const text = flow.condition ? `if ${textOf(flow.condition)} { ${statement} }` : statement;
  const title = `Add \`${statement}\` to the effect`;
  const last = (edge ? edge.effect?.statements : action?.effects.flatMap(({ statements }) => statements))?.at(-1);
  if (last && (edge || flow.$container.$type !== 'Mode'))
    return { title, text: `; ${text}`, site: after(siteOf(last)) };
  const arrow = edge && !edge.effect ? keywordSiteOf(edge, 'goto') : undefined;
  return arrow && { title, text: `do { ${text} } `, site: before(arrow) };
}

function assumeTheBounds(find: Finder): Fix | undefined {
  const [task, automaton] = [find('Task'), find('Automaton')];
  if (!task || !automaton || automaton.binders || task.$container !== automaton) return undefined;
  const [low, high] = [task.bounds.low, task.bounds.high].map(textOf);
  const links = [...(/^[\d./]+$/.test(low) ? [] : ['0']), low, ...(usualSpelling(high) === 'inf' ? [] : [high])];
  const condition = links.join(' <= ');
  return links.length > 1 && /\p{L}/u.test(condition)
    ? { title: `Assume \`${condition}\``, text: `\n\nassume ${condition}`, site: after(siteOf(automaton)) }
    : undefined;
}

function makeAnOutput(
  declaration: ast.Action | ast.VariableDeclaration | undefined,
  direction: string,
): Fix | undefined {
  if (
    declaration?.direction !== direction ||
    (declaration.$type === 'VariableDeclaration' && declaration.names.length > 1)
  )
    return undefined;
  return { title: 'Make it an output', text: 'output', site: nameSiteOf(declaration, 'direction') };
}

function removeFromTask(find: Finder): Fix | undefined {
  const [task, reference] = [find('Task'), find('ActionReference')];
  if (!task || !reference || task.actions.length === 1) return undefined;
  const text = task.actions
    .filter((each) => each !== reference)
    .map(rawText)
    .join(', ');
  return {
    title: `Take \`${reference.name}\` out of \`${task.name}\``,
    text,
    site: from(siteOf(task.actions[0]), siteOf(task.actions.at(-1)!)),
  };
}

function closeTheComparison(find: Finder): Fix | undefined {
  const { condition } = find('StopWhen') ?? find('Edge') ?? {};
  if (condition?.$type !== 'Comparison' || !/^[<>]$/.test(condition.operators.join())) return undefined;
  const text = `${condition.operators[0]}=`;
  return { title: `Change to \`${text}\``, text, site: nameSiteOf(condition, 'operators') };
}

export function fixFor(diagnostic: Diagnostic, { files }: Spec): Fix | undefined {
  const find = ((type: string, site = diagnostic.site): AstNode | undefined => {
    const file = files.find((each) => each.file === site.file);
    return file && nodesAt(file, site.start).find(({ $type }) => $type === type);
  }) as Finder;
  if (diagnostic.fix) return diagnostic.fix;
  switch (diagnostic.code) {
    case 'axiom/D1': {
      const action = find('Action');
      return action && diagnostic.message.includes('`pre`') ? guardTheEffect(action) : undefined;
    }
    case 'axiom/D3':
      return diagnostic.related && makeAnOutput(find('VariableDeclaration', diagnostic.related[0].site), 'input');
    case 'axiom/Init': {
      const declaration = find('VariableDeclaration');
      if (declaration?.direction !== 'input' || !declaration.value) return undefined;
      return {
        title: 'Remove the start value',
        text: '',
        site: from(after(siteOf(declaration.type)), siteOf(declaration.value)),
      };
    }
    case 'axiom/T1':
      return restoreTheRange(diagnostic, find);
    case 'compat/internal-action':
    case 'compat/internal-variable':
      return diagnostic.severity === 'error'
        ? makeAnOutput(find('Action') ?? find('VariableDeclaration'), 'internal')
        : undefined;
    case 'mmt/bounds':
      return assumeTheBounds(find);
    case 'mmt/input-action':
    case 'mmt/overlap':
      return removeFromTask(find);
    case 'flow/strict-stop':
      return closeTheComparison(find);
    default:
      return undefined;
  }
}
