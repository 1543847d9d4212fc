// An execution: its plots, a phase plot, and its steps.
import type { Point, Trace } from '../../server/lsp/protocol.js';
import { csvOf } from '../../server/lsp/tables.js';
import { button, choice, element, prose, responsive, shape, toolbar, type Host } from './dom.js';
import { svgOf } from './plots.js';
import { stepTable } from './step-table.js';
import { TimePlots } from './time-plots.js';

/** What the user has chosen. It outlasts a new version of the trace. */
export interface TraceChoices {
  shown?: string[];
  phase?: string[];
  showsPhase?: boolean;
}

export const UNREACHABLE =
  'This step breaks induction. Its first state may be unreachable, so it is no counterexample.';

export function traceView(trace: Trace, host: Host, choices: TraceChoices = {}, showsParameters = true): HTMLElement {
  const plots = new TimePlots(trace);
  const { ends, numeric } = plots;
  const whole: Point = [ends[0], Math.max(ends.at(-1)!, ends[0] + 1e-9)];
  let [domain, selected] = [whole, ends.length - 1];
  const shown = (): string[] => choices.shown?.filter((name) => numeric.includes(name)) ?? plots.shownAtFirst;
  const axes = (): string[] =>
    [0, 1].map((at) => (numeric.includes(choices.phase?.[at] ?? '') ? choices.phase![at] : numeric[at]));

  const [overTime, phase] = [element('div', { className: 'plots' }), element('div', { className: 'plots' })];
  let moveCursors = (): void => {};
  const select = (step: number): void => {
    selected = step;
    table.select(step);
    if (ends[step] < domain[0] || ends[step] > domain[1]) zoom(1);
    moveCursors();
  };
  const table = stepTable(trace, host, select);
  const redraw = responsive(overTime, (width) => {
    const charts = ends.length > 1 ? plots.charts(shown(), width, domain) : [];
    const cursors = charts.map((chart) =>
      chart.appendChild(
        shape('line', { class: 'cursor', y1: 18, y2: chart.height.baseVal.value - (chart === charts.at(-1) ? 38 : 0) }),
      ),
    );
    moveCursors = () =>
      cursors.forEach((cursor, at) =>
        ['x1', 'x2'].forEach((end) => cursor.setAttribute(end, `${charts[at].scale('x')!.apply(ends[selected])}`)),
      );
    for (const chart of charts) {
      chart.onclick = ({ offsetX }) => {
        const time = chart.scale('x')!.invert!(offsetX) as number;
        select(ends.reduce((best, end, at) => (Math.abs(end - time) <= Math.abs(ends[best] - time) ? at : best), 0));
      };
    }
    table.select(selected);
    moveCursors();
    return charts;
  });
  const zoom = (factor: number): void => {
    const width = Math.min(whole[1] - whole[0], (domain[1] - domain[0]) * factor);
    const from = Math.max(whole[0], Math.min(whole[1] - width, ends[selected] - width / 2));
    domain = width === whole[1] - whole[0] ? whole : [from, from + width];
    redraw();
  };
  const redrawPhase = responsive(phase, (width) => [plots.phase(axes(), width)]);

  const toggles = numeric.map((name) => {
    const onchange = (): void => {
      choices.shown = numeric.filter((each) => shown().includes(each) !== (each === name));
      redraw();
    };
    return element(
      'label',
      {},
      element('input', { type: 'checkbox', name: `show ${name}`, checked: shown().includes(name), onchange }),
      name,
    );
  });
  const axisChoices = ['Across', 'Up'].map((label, at) =>
    choice(label, numeric, axes()[at], (name) => ((choices.phase = axes().with(at, name)), redrawPhase())),
  );
  const phaseSection = element(
    'details',
    { open: !!choices.showsPhase, ontoggle: () => (choices.showsPhase = phaseSection.open) },
    element('summary', {}, 'Phase plot'),
    toolbar(
      ...axisChoices,
      button('Export SVG', () => host.save('phase.svg', svgOf(phase)), { name: 'phase export' }),
    ),
    phase,
  );
  const parameters = Object.entries(trace.parameters).map(([name, value]) => `\`${name} = ${value}\``);
  const json = (): string =>
    JSON.stringify(
      { parameters: trace.parameters, steps: trace.steps.map((step) => ({ ...step, site: undefined })) },
      undefined,
      2,
    );
  return element(
    'section',
    {},
    showsParameters && prose(parameters.length > 0 ? `With ${parameters.join(', ')}` : undefined, 'quiet'),
    toolbar(
      button('Zoom in', () => zoom(0.5)),
      button('Zoom out', () => zoom(2)),
      button('Export SVG', () => host.save('trace.svg', svgOf(overTime))),
      button('CSV', () => host.save('trace.csv', csvOf(trace))),
      button('JSON', () => host.save('trace.json', json())),
    ),
    overTime,
    numeric.length > 0 && element('details', {}, element('summary', {}, 'Variables'), toolbar(...toggles)),
    numeric.length > 1 && phaseSection,
    table.node,
  );
}
