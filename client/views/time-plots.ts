// A trace's variables against time, and against each other.
import { dot, line, rect, ruleX, ruleY, text, type Markish } from '@observablehq/plot';
import type { Point, Trace } from '../../server/lsp/protocol.js';
import { numberOf } from '../../server/lsp/tables.js';
import { brief } from './dom.js';
import { colourOf, framed } from './plots.js';

type Chart = ReturnType<typeof framed>;

const MOST_BANDS = 6;

export class TimePlots {
  readonly numeric: string[];
  readonly discrete: string[];
  /** Where each step ends on the axis. If no time passes at all, the axis counts the steps. */
  readonly ends: number[];
  private readonly points: { x: number; values: Record<string, number> }[];
  private readonly isTimed: boolean;

  constructor(private readonly trace: Trace) {
    const { steps, drawing } = trace;
    const points = drawing?.points ?? [];
    this.isTimed = steps[0].time !== steps.at(-1)!.time;
    this.ends = steps.map(({ time }, at) => (this.isTimed ? numberOf(time) : at));
    this.points = points.map(({ step, time, values }) => ({ x: this.isTimed ? time : step, values }));
    const numeric = new Set(points.flatMap(({ values }) => Object.keys(values)));
    const rank = (name: string): number =>
      drawing!.limits.some((each) => each.name === name)
        ? 0
        : /^(first|last)\(/.test(name)
          ? 3
          : points.some(({ values }) => values[name] !== points[0].values[name])
            ? 1
            : 2;
    const ranks = new Map([...numeric].map((name) => [name, rank(name)]));
    this.numeric = [...numeric].sort((a, b) => ranks.get(a)! - ranks.get(b)!);
    this.shownAtFirst = this.numeric.filter((name, at) => at < 5 && (at === 0 || ranks.get(name)! < 2));
    this.discrete = Object.keys(steps[0].state)
      .filter((name) => !numeric.has(name) && steps.some(({ state }) => state[name] !== steps[0].state[name]))
      .slice(0, MOST_BANDS);
  }

  readonly shownAtFirst: string[];

  charts(names: readonly string[], width: number, domain: Point): Chart[] {
    const pixel = (domain[1] - domain[0]) / width;
    const actions = this.trace.steps.flatMap(({ kind, action }, at) =>
      kind === 'action' && this.ends[at] >= domain[0] && this.ends[at] <= domain[1]
        ? [{ x: this.ends[at], action: action! }]
        : [],
    );
    const marks = actions.filter(
      ({ x }, at) => at === 0 || Math.floor(x / pixel / 6) !== Math.floor(actions[at - 1].x / pixel / 6),
    );
    const common = { width, marginTop: 18, x: { domain, axis: null } };
    const variables = names.map((name, at) => {
      const isLast = at === names.length - 1;
      const limits = this.trace.drawing!.limits.filter((each) => each.name === name);
      const data = this.thinned(name, domain, pixel);
      return framed(`${name} against time`, {
        ...common,
        height: isLast ? 144 : 112,
        marginBottom: isLast ? 38 : 6,
        x: isLast
          ? {
              domain,
              label: this.isTimed ? 'time' : 'step',
              ticks: Math.max(2, Math.min(width / 90, this.isTimed ? 20 : domain[1])),
              labelArrow: false,
            }
          : common.x,
        y: {
          label: name,
          labelArrow: false,
          grid: true,
          ticks: 3,
          nice: true,
          tickFormat: (value: number) => (Math.abs(value) >= 1e5 ? value.toExponential(0) : brief(value)),
        },
        marks: [
          ruleX(marks, { x: 'x', strokeOpacity: marks.length > 60 ? 0.06 : 0.25 }),
          ruleY(limits, { y: 'value', stroke: 'var(--bad)', strokeWidth: 1.5, strokeDasharray: '6 3' }),
          text(limits, {
            y: 'value',
            text: ({ value }: { value: number }) => `bound ${brief(value)}`,
            frameAnchor: 'left',
            dx: 6,
            dy: -8,
            fill: 'var(--bad)',
          }),
          line(data, {
            stroke: colourOf(at),
            strokeWidth: data.length > 1000 ? 1 : 2,
            clip: domain[0] !== this.ends[0] || domain[1] !== this.ends.at(-1),
          }),
          dot(data.length < 4 ? data : [], { fill: colourOf(at) }),
        ],
      });
    });
    return [
      ...(this.discrete.length + marks.length > 0 ? [this.strip(common, marks, domain, pixel)] : []),
      ...variables,
    ];
  }

  phase([across, up]: readonly string[], width: number): Chart {
    const data = this.points.map(({ values }): Point => [values[across], values[up]]);
    const limitsOf = (name: string): number[] =>
      this.trace.drawing!.limits.filter((each) => each.name === name).map(({ value }) => value);
    const bound = { stroke: 'var(--bad)', strokeWidth: 1.5, strokeDasharray: '6 3' };
    return framed(`${up} against ${across}`, {
      width,
      height: Math.min(340, width),
      grid: true,
      marginBottom: 38,
      x: { label: across, nice: true, ticks: width / 90 },
      y: { label: up, nice: true },
      marks: [
        ruleX(limitsOf(across), bound),
        ruleY(limitsOf(up), bound),
        line(data, { stroke: colourOf(0), strokeWidth: data.length > 1000 ? 1 : 2, markerEnd: 'arrow' }),
        dot(data.slice(0, 1), { fill: colourOf(0), r: 4 }),
      ],
    });
  }

  /** The actions as marks, and below them one band for each discrete variable. */
  private strip(common: object, marks: readonly { x: number; action: string }[], domain: Point, pixel: number): Chart {
    const bands = this.discrete.flatMap((name, row) => {
      const [spans, colours]: [{ from: number; to: number; value: string; row: number; colour: string }[], string[]] = [
        [],
        [],
      ];
      this.trace.steps.forEach(({ state }, at) => {
        const [from, to] = [
          Math.max(domain[0], this.ends[at]),
          Math.min(domain[1], this.ends[at + 1] ?? this.ends[at]),
        ];
        const [last, value] = [spans.at(-1), state[name]];
        if (!colours.includes(value)) colours.push(value);
        if (to <= from) return;
        if (last && (last.value === value || to - last.from < 2 * pixel)) last.to = to;
        else spans.push({ from, to, value, row, colour: colourOf(colours.indexOf(value)) });
      });
      return spans.map((span) => ({
        ...span,
        label:
          [`${name} = ${span.value}`, span.value].find(
            (each) => each.length * 6.5 + 8 < (span.to - span.from) / pixel,
          ) ?? '',
      }));
    });
    let free = -Infinity;
    const labels = marks.flatMap(({ x, action }) => {
      const half = (action.length * 3.3 + 4) * pixel;
      const centre = Math.max(domain[0] + half - 40 * pixel, Math.min(x, domain[1] - half + 12 * pixel));
      return centre - half < free ? [] : ((free = centre + half), [{ x: centre, action }]);
    });
    const parts: Markish[] = [
      rect(bands, {
        x1: 'from',
        x2: 'to',
        y1: 'row',
        y2: ({ row }: { row: number }) => row + 1,
        fill: 'colour',
        fillOpacity: 0.28,
        inset: 0.5,
      }),
      text(bands, {
        x: ({ from, to }: { from: number; to: number }) => (from + to) / 2,
        y: ({ row }: { row: number }) => row + 0.5,
        text: 'label',
      }),
      dot(marks, { x: 'x', frameAnchor: 'top', dy: -6, symbol: 'diamond', fill: 'currentColor', r: 2.5 }),
      text(labels, { x: 'x', text: 'action', frameAnchor: 'top', dy: -24 }),
    ];
    const rows = this.discrete.length;
    return framed('Actions and modes', {
      ...common,
      marginTop: 28,
      marginBottom: 2,
      height: 31 + 20 * rows,
      y: { domain: [rows || 1, 0], axis: null },
      color: { type: 'identity' },
      marks: parts,
    });
  }

  /** The first, least, greatest and last point in each column of pixels. */
  private thinned(name: string, [from, to]: Point, pixel: number): Point[] {
    const kept: Point[] = [];
    let column: Point[] = [];
    const flush = (): void => {
      const heights = column.map(([, y]) => y);
      const ends = new Set([
        0,
        heights.indexOf(Math.min(...heights)),
        heights.indexOf(Math.max(...heights)),
        column.length - 1,
      ]);
      kept.push(...column.filter((_, at) => column.length < 5 || ends.has(at)));
      column = [];
    };
    this.points.forEach(({ x, values }, at, all) => {
      if ((all[at + 1]?.x ?? x) < from || (all[at - 1]?.x ?? x) > to) return;
      if (column.length > 0 && (x - column[0][0] > pixel || column.length > 5000)) flush();
      column.push([x, values[name] ?? NaN]);
    });
    flush();
    return kept;
  }
}
