// Hovers: a claim's result, a parameter's synthesized range, and any name's declaration.
import type { Hover, Position } from 'vscode-languageserver';
import { describe, nameAt } from '../../language/hioa/navigation.js';
import { siteContains } from '../../language/model/source.js';
import type { Result } from '../jobs/outcomes.js';
import { rangeOf } from './conversions.js';
import { boundLines, code, codeBlock, escaped, prose, resultMarkdown } from './markdown.js';
import type { Analysis, ShownClaim } from './open-file.js';

const STALE = '_Stale: the text has changed since. Save to verify it again._';

/** What one synthesis says about a parameter, or about the members of a family. */
function rangeOfParameter(name: string, { heading, block }: ShownClaim, result: Result): string[] {
  const isOwn = (key: string): boolean => key === name || key.startsWith(`${name}[`);
  const ties = Object.entries(result.ties ?? {}).flatMap(([key, list]) => (isOwn(key) ? list : []));
  const bounds = Object.keys(result.bounds ?? {})
    .filter(isOwn)
    .flatMap((key) => boundLines(key, result));
  const isAsked = heading.parameters?.includes(name);
  if (result.region === undefined || (!isAsked && ties.length === 0)) return [];
  const precision = { exact: 'exact', over: 'an outer bound', under: 'an inner bound' }[result.precision ?? 'exact'];
  const purpose = heading.goal === 'reaching' ? 'Reaches' : 'Keeps';
  const source = `${purpose} the condition of **${escaped(heading.name)}** in ${code(block.title)} (${precision}):`;
  if (result.region === 'false') return [source, 'No value does.'];
  const isUnion = result.region.includes(' or ') || bounds.length === 0;
  const others = isUnion
    ? ['within', codeBlock(result.region)]
    : ties.length > 0
      ? ['together with', codeBlock([...new Set(ties)].join('\n'))]
      : [];
  return [source, ...(bounds.length > 0 ? [codeBlock(bounds.join('\n'), 'text'), ...others] : others.slice(1))];
}

export function hoverAt({ spec, plan }: Analysis, claims: readonly ShownClaim[], position: Position): Hover | null {
  const hover = (site: Parameters<typeof rangeOf>[0], parts: string[]): Hover => ({
    range: rangeOf(site),
    contents: { kind: 'markdown', value: parts.join('\n\n') },
  });
  const claim = claims.find(
    ({ heading, block }) => heading.site !== block.site && siteContains(heading.site, position),
  );
  if (claim) {
    const { heading, result, stale } = claim;
    const shown = result
      ? [resultMarkdown(heading, result, true)]
      : stale
        ? [STALE, resultMarkdown(heading, stale, true)]
        : ['Not verified yet.'];
    return hover(heading.site, [...shown, ...(heading.documentation ? [prose(heading.documentation)] : [])]);
  }
  const found = nameAt(spec.root, plan.lowered, position);
  if (!found) return null;
  const { definition, site } = found;
  const { declaration, documentation } = describe(definition);
  const ranges = (definition.kind === 'parameter' ? claims : []).flatMap((each) => {
    const result = each.result ?? each.stale;
    const lines = result ? rangeOfParameter(definition.name, each, result) : [];
    return lines.length === 0 ? [] : ['---', ...(each.result ? [] : [STALE]), ...lines];
  });
  return hover(site, [codeBlock(declaration), ...(documentation ? [prose(documentation)] : []), ...ranges]);
}
