// Each claim's verdict, at the end of the line that names it.
import { Disposable, Range, ThemeColor, window, type DecorationOptions, type TextEditorDecorationType } from 'vscode';
import type { ClaimView, ResultsParams } from '../server/lsp/protocol.js';

const COLOURS: Record<ClaimView['state'], string> = {
  passed: 'testing.iconPassed',
  failed: 'editorError.foreground',
  open: 'editorWarning.foreground',
  running: 'editorCodeLens.foreground',
  stale: 'editorCodeLens.foreground',
  waiting: 'editorCodeLens.foreground',
};

const LONGEST = 90;

export class InlineVerdicts implements Disposable {
  private readonly type: TextEditorDecorationType = window.createTextEditorDecorationType({
    after: { margin: '0 0 0 2em' },
  });
  private readonly listener = window.onDidChangeVisibleTextEditors(() => this.draw());

  constructor(private readonly results: ReadonlyMap<string, ResultsParams>) {}

  draw(): void {
    for (const editor of window.visibleTextEditors) {
      const { document } = editor;
      const results = this.results.get(document.uri.toString());
      // The ranges of an older version are off, and those already drawn have moved with the text.
      if (results && results.version !== document.version) continue;
      const decorations = (results?.claims ?? []).map(({ name, kind, range, state, summary }): DecorationOptions => {
        const { end } = document.lineAt(range.start.line).range;
        const text = kind === 'wellDefined' ? `${summary} (${name})` : summary;
        const contentText = text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
        const after = {
          contentText,
          color: new ThemeColor(COLOURS[state]),
          fontStyle: state === 'stale' ? 'italic' : 'normal',
        };
        return { range: new Range(end, end), renderOptions: { after } };
      });
      editor.setDecorations(this.type, decorations);
    }
  }

  dispose(): void {
    Disposable.from(this.type, this.listener).dispose();
  }
}
