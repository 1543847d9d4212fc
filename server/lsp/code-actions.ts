// Quick fixes: for diagnostics, and for putting a computed answer into the text.
import { CodeActionKind, type CodeAction, type CodeActionParams } from 'vscode-languageserver';
import { fixFor } from '../../language/hioa/services/fixes.js';
import { comparePositions, type Fix, type Site } from '../../language/model/source.js';
import { rangeOf, uriOfFile } from './conversions.js';
import type { ShownClaim } from './open-file.js';
import { Session } from './session.js';

function answerFix({ heading, result }: ShownClaim): Fix | undefined {
  const { extent, goal, name } = heading;
  const insert = (title: string, text: string): Fix => ({
    title,
    text: `${text}\n${' '.repeat(extent.start.character)}`,
    site: { ...extent, end: extent.start },
  });
  const { region, precision, method, shape } = result ?? {};
  if (!region || /^(true|false)$/.test(region)) return undefined;
  if (method === 'barrier')
    return {
      title: 'Insert the barrier as an invariant',
      text: `\n${' '.repeat(extent.start.character)}invariant ${name}Barrier: ${region}`,
      site: { ...extent, start: extent.end },
    };
  return goal && precision !== 'over' && !shape?.readsState
    ? insert(`Assume \`${region.length > 70 ? `${region.slice(0, 70)}…` : region}\``, `assume ${region}`)
    : undefined;
}

export function quickFixes(session: Session, { textDocument, range }: CodeActionParams): CodeAction[] {
  const found = session.current(textDocument.uri);
  if (!found) return [];
  const { file, analysis } = found;
  const isHere = (site: Site): boolean =>
    site.file === file.file &&
    comparePositions(site.start, range.end) <= 0 &&
    comparePositions(range.start, site.end) <= 0;
  const fixes = [
    ...file.diagnostics.filter(({ site }) => isHere(site)).map((diagnostic) => fixFor(diagnostic, analysis.spec)),
    ...file.claims.filter(({ heading }) => isHere(heading.extent)).map(answerFix),
  ];
  return fixes.flatMap((fix) =>
    fix
      ? [
          {
            title: fix.title,
            kind: CodeActionKind.QuickFix,
            isPreferred: true,
            edit: { changes: { [uriOfFile(fix.site.file)]: [{ range: rangeOf(fix.site), newText: fix.text }] } },
          },
        ]
      : [],
  );
}
