// What the server and the extension say to each other beyond the Language Server Protocol.
import type { Position, Range } from 'vscode-languageserver';

/** Commands of the server. Each takes a `Selector`. */
export const COMMANDS = {
  /** Answers when the run has ended. */
  verify: 'hioa.server.verify',
  stop: 'hioa.server.stop',
  /** Answers with a claim's whole result as Markdown, or with null. */
  report: 'hioa.server.report',
  /** Takes `{ uris }`, a PHAVer or SpaceEx model and its configurations, and answers with the output as Markdown. */
  runModel: 'hioa.server.runModel',
} as const;

/** A command of the extension, which a lens names only if the client sets `hasReports` in its initialization options. */
export const SHOW_RESULT = 'hioa.showResult';

export interface Selector {
  uri: string;
  /** Only the claim at this position. */
  position?: Position;
  /** Only the claims that ask about reachable states, or only the syntheses. */
  only?: 'reachability' | 'synthesis';
}

export interface ClaimView {
  name: string;
  kind: string;
  /** The claim's name in the text. */
  range: Range;
  state: 'waiting' | 'running' | 'passed' | 'failed' | 'open' | 'stale';
  /** Set only for a result that is current. */
  verdict?: string;
  summary: string;
}

/** Sent whenever a file's results change. */
export const RESULTS = 'hioa/results';

export interface ResultsParams {
  uri: string;
  version: number;
  isRunning: boolean;
  /** How many queries the server has solved since it started. */
  queries: number;
  claims: ClaimView[];
}

export interface Settings {
  verifyOnOpen: boolean;
  verifyOnSave: boolean;
  /** For each claim, in seconds. */
  timeout: number;
}
