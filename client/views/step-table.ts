// The steps of a trace. Only the rows in sight exist, so that a long trace stays fluid.
import type { Trace } from '../../server/lsp/protocol.js';
import { eventOf } from '../../server/lsp/tables.js';
import { element, type Host } from './dom.js';

const ROW = 22;
const ROWS_IN_SIGHT = 14;

export interface StepTable {
  node: HTMLElement;
  select(step: number): void;
}

export function stepTable({ steps }: Trace, host: Host, onSelect: (step: number) => void): StepTable {
  const names = Object.keys(steps[0].state);
  const body = element('tbody');
  const head = element(
    'thead',
    {},
    element('tr', {}, ...['Time', 'Step', ...names].map((name) => element('th', { scope: 'col' }, name))),
  );
  const table = element('table', { ariaRowCount: `${steps.length + 1}` }, head, body);
  const node = element(
    'div',
    {
      className: 'steps',
      id: 'steps',
      tabIndex: 0,
      role: 'group',
      ariaLabel: `Steps. The arrow keys move${host.reveal ? ', and Enter goes to the source' : ''}.`,
    },
    table,
  );
  let selected = 0;
  const reveal = (at: number): void => steps[at].site && host.reveal?.(steps[at].site);

  const rowOf = (at: number): HTMLElement => {
    const { time, state, site } = steps[at];
    const cells = names.map((name) =>
      element('td', { className: at > 0 && steps[at - 1].state[name] !== state[name] ? 'changed' : '' }, state[name]),
    );
    const event = element(
      'td',
      { className: site && host.reveal ? 'event link' : 'event', onclick: () => reveal(at) },
      eventOf(steps[at]),
    );
    return element(
      'tr',
      { ariaSelected: `${at === selected}`, ariaRowIndex: `${at + 2}`, onclick: () => onSelect(at) },
      element('td', {}, time),
      event,
      ...cells,
    );
  };
  const gap = (rows: number): HTMLElement => {
    const row = element('tr', { ariaHidden: 'true' });
    row.style.height = `${rows * ROW}px`;
    return row;
  };
  const draw = (): void => {
    const first = Math.max(0, Math.floor(node.scrollTop / ROW) - 4);
    const count = Math.min(steps.length - first, ROWS_IN_SIGHT + 8);
    body.replaceChildren(
      gap(first),
      ...Array.from({ length: count }, (_, at) => rowOf(first + at)),
      gap(steps.length - first - count),
    );
  };
  node.onscroll = draw;
  node.onkeydown = (event) => {
    const by = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: ROWS_IN_SIGHT,
      PageUp: -ROWS_IN_SIGHT,
      End: Infinity,
      Home: -Infinity,
    }[event.key];
    if (event.key === 'Enter') reveal(selected);
    if (by === undefined) return;
    event.preventDefault();
    onSelect(Math.max(0, Math.min(steps.length - 1, selected + by)));
  };
  draw();
  return {
    node,
    select(step) {
      selected = step;
      node.scrollTop = Math.max((step + 3) * ROW - node.clientHeight, Math.min(node.scrollTop, step * ROW));
      draw();
    },
  };
}
