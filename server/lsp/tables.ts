// A trace as text and numbers, in the same way for the views and the command line.
import type { Trace, TraceStep } from './protocol.js';

/** Not a number, if the text is none. */
export function numberOf(text: string): number {
  const [above, below = '1'] = text.replace('≈', '').split('/');
  const excess = Math.max(0, below.length - 200);
  return /^-?[\d.]+$/.test(above)
    ? Number(above.slice(0, above.length - excess)) / Number(below.slice(0, below.length - excess))
    : NaN;
}

export function eventOf({ kind, action, duration }: TraceStep): string {
  return kind === 'trajectory' ? `wait ${duration}` : (action ?? 'start');
}

/** Numbers become decimals. A spreadsheet must take no text for a formula, so such text gets an apostrophe in front. */
export function csvOf({ steps, parameters }: Trace): string {
  const cell = (text: string): string =>
    Number.isFinite(numberOf(text))
      ? `${numberOf(text)}`
      : `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const rows = [
    ['time', 'step', ...Object.keys(steps[0].state), ...Object.keys(parameters)],
    ...steps.map((step) => [step.time, eventOf(step), ...Object.values(step.state), ...Object.values(parameters)]),
  ];
  return rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('');
}
