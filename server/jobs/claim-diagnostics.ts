// The diagnostics that results give: a failed claim is an error, and an open one a warning.
import type { Diagnostic, Remark } from '../../language/model/source.js';
import { assignments, outcomeOf, summaryOf, traceRows, type Result } from './outcomes.js';
import type { ClaimStatus } from './verifier.js';

const MOST_STEPS = 20;

function stepsOf({ trace, counterstep }: Result, fallback: Remark['site']): Remark[] {
  if (counterstep) {
    const { step, before, after, site = fallback } = counterstep;
    const states = [
      before && `Before ${step}: ${assignments(before).join(', ')}`,
      after && `After ${step}: ${assignments(after, before).join(', ')}`,
    ];
    return states.flatMap((message) => (message ? [{ message, site }] : []));
  }
  const rows = trace ? traceRows(trace).slice(-MOST_STEPS) : [];
  return rows.map(({ time, event, changes, step }) => ({
    message: `At ${time}: ${event}${changes.length > 0 ? ` → ${changes.join(', ')}` : ''}`,
    site: step.site ?? fallback,
  }));
}

export function claimDiagnostics({ heading, result }: ClaimStatus): Diagnostic[] {
  const outcome = result && outcomeOf(heading, result);
  if (!result || outcome === 'passed' || result.reason === 'spec-error' || result.reason === 'not-well-defined')
    return [];
  const { conjunct, verdict, message, trace, counterstep } = result;
  const site = conjunct?.site.file === heading.site.file ? conjunct.site : heading.site;
  const parameters = assignments((trace ?? counterstep)?.parameters ?? {});
  const related = [
    ...(conjunct && site !== conjunct.site ? [{ message: conjunct.text, site: conjunct.site }] : []),
    ...(parameters.length > 0 ? [{ message: `With ${parameters.join(', ')}`, site: heading.site }] : []),
    ...stepsOf(result, heading.site),
  ];
  const summary = verdict === 'computed' ? 'not exact' : verdict === 'violated' ? verdict : summaryOf(heading, result);
  const code = outcome === 'open' ? 'claim/unknown' : verdict === 'violated' ? 'claim/violated' : 'claim/unexpected';
  return [
    {
      severity: outcome === 'open' ? 'warning' : 'error',
      code,
      site,
      related,
      message: `\`${heading.name}\` is ${summary}. ${message ?? ''}`.trim(),
    },
  ];
}
