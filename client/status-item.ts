// The active file's tally in the status bar. A click verifies the file, or stops a run.
import { commands, Disposable, StatusBarAlignment, window } from 'vscode';
import type { ClaimView, ResultsParams } from '../server/lsp/protocol.js';

const TALLIES: [ClaimView['state'][], string, string][] = [
  [['passed'], '$(pass)', 'as expected'],
  [['failed'], '$(error)', 'failed'],
  [['open'], '$(question)', 'unknown'],
  [['stale', 'waiting', 'running'], '$(history)', 'not verified yet'],
];

export class StatusItem implements Disposable {
  private readonly item = window.createStatusBarItem('hioa.status', StatusBarAlignment.Left);
  private readonly listener = window.onDidChangeActiveTextEditor(() => this.draw());

  constructor(private readonly results: ReadonlyMap<string, ResultsParams>) {
    this.item.name = 'HIOA results';
  }

  draw(): void {
    const results = this.results.get(window.activeTextEditor?.document.uri.toString() ?? '');
    void commands.executeCommand('setContext', 'hioa.isRunning', results?.isRunning ?? false);
    if (!results || results.claims.length === 0) return this.item.hide();
    const tallies = TALLIES.map(([states, icon, words]) => ({
      icon,
      words,
      count: results.claims.filter(({ state }) => states.includes(state)).length,
    })).filter(({ count }) => count > 0);
    this.item.text = `HIOA ${tallies.map(({ icon, count }) => `${icon} ${count}`).join(' ')}`;
    this.item.tooltip = `${tallies.map(({ count, words }) => `${count} ${words}`).join(', ')}. Click to ${results.isRunning ? 'stop' : 'verify the file'}.`;
    this.item.command = results.isRunning ? 'hioa.stop' : 'hioa.verifyFile';
    this.item.show();
  }

  dispose(): void {
    Disposable.from(this.item, this.listener).dispose();
  }
}
