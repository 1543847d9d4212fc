// Components and modes as boxes and arrows, laid out by ELK.
import ELK, { type ElkExtendedEdge, type ElkNode } from 'elkjs/lib/elk.bundled.js';
import type { Graph, Site } from '../../server/lsp/protocol.js';
import { button, choice, element, shape, toolbar, type Host } from './dom.js';
import { svgOf } from './plots.js';

const LINE = 15;
const engine = new ELK();
const ruler = document.createElement('canvas').getContext('2d')!;

function widthOf(lines: readonly string[]): number {
  ruler.font = `bold 12px ${getComputedStyle(document.body).fontFamily}`;
  return Math.max(0, ...lines.map((line) => ruler.measureText(line).width));
}

const layoutOf = ({ nodes, edges }: Graph, direction: string): Promise<ElkNode> =>
  engine.layout({
    id: 'root',
    layoutOptions: {
      'elk.algorithm': 'layered',
      'elk.direction': direction,
      'elk.spacing.nodeNode': '36',
      'elk.spacing.nodeSelfLoop': '22',
      'elk.spacing.edgeLabel': '5',
      'elk.layered.spacing.nodeNodeBetweenLayers': '24',
      'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
    },
    children: nodes.map(({ id, lines }, at) => ({
      id: `n${at}`,
      width: Math.max(60, widthOf([id, ...lines]) + 22),
      height: 30 + LINE * lines.length + (lines.length > 0 ? 4 : 0),
    })),
    edges: edges.map(({ from, to, lines }, at) => ({
      id: `e${at}`,
      ...Object.fromEntries(
        [
          ['sources', from],
          ['targets', to],
        ].map(([end, id]) => [end, [`n${nodes.findIndex((node) => node.id === id)}`]]),
      ),
      labels: lines.length > 0 ? [{ text: ' ', width: widthOf(lines), height: LINE * lines.length }] : [],
    })) as ElkExtendedEdge[],
  });

function drawn(graph: Graph, { width = 0, height = 0, children = [], edges = [] }: ElkNode, host: Host): SVGElement {
  const texts = (lines: readonly string[], x: number, y: number): SVGElement[] =>
    lines.map((line, at) => shape('text', { x, y: y + LINE * at + 11 }, line));
  const item = (className: string, label: string, site: Site | undefined, ...parts: SVGElement[]): SVGElement => {
    const group = shape('g', { class: className, tabindex: 0, role: 'button', 'aria-label': label }, ...parts);
    group.onclick = () => site && host.reveal?.(site);
    group.onkeydown = ({ key }) => (key === 'Enter' && site ? host.reveal?.(site) : undefined);
    return group;
  };
  const boxes = children.map(({ x = 0, y = 0, width = 0, height = 0 }, at) => {
    const { id, lines, isInitial, site } = graph.nodes[at];
    return item(
      `node${isInitial ? ' initial' : ''}`,
      `${isInitial ? 'initial ' : ''}${id}. ${lines.join('. ')}`,
      site,
      shape('rect', { x, y, width, height, rx: 8 }),
      shape('text', { x: x + 11, y: y + 19, class: 'name' }, id),
      ...texts(lines, x + 11, y + 26),
    );
  });
  const arrows = edges.map(({ sections: [section] = [], labels: [label] = [] }, at) => {
    const { from, to, lines, kind, hasClash, site } = graph.edges[at];
    const points = [section.startPoint, ...(section.bendPoints ?? []), section.endPoint];
    const [before, end] = points.slice(-2);
    const angle = (Math.atan2(end.y - before.y, end.x - before.x) * 180) / Math.PI;
    return item(
      `edge ${kind}${hasClash ? ' clash' : ''}`,
      `from ${from} to ${to}. ${lines.join('. ')}`,
      site,
      shape('polyline', { points: points.map(({ x, y }) => `${x},${y}`).join(' ') }),
      shape('path', { d: 'M0,0L-9,-4L-9,4Z', transform: `translate(${end.x} ${end.y}) rotate(${angle})` }),
      ...(label ? texts(lines, label.x!, label.y!) : []),
    );
  });
  return shape(
    'svg',
    { class: 'diagram', width, height, viewBox: `0 0 ${width} ${height}`, role: 'group', 'aria-label': graph.title },
    ...boxes,
    ...arrows,
  );
}

export interface DiagramChoices {
  graph?: string;
}

export function diagramView(graphs: readonly Graph[], host: Host, choices: DiagramChoices): HTMLElement {
  const [area, key] = [element('div', { className: 'plots scrolls' }), element('p', { className: 'quiet' })];
  const current = (): Graph =>
    graphs.find(({ title }) => title === choices.graph) ??
    graphs.find(({ title }) => title.startsWith(`${choices.graph}(`)) ??
    graphs[0];
  const draw = async (): Promise<void> => {
    const graph = current();
    const across = await layoutOf(graph, 'RIGHT');
    const layout = across.width! < document.body.clientWidth - 24 ? across : await layoutOf(graph, 'DOWN');
    if (graph !== current()) return;
    area.replaceChildren(drawn(graph, layout, host));
    key.textContent = graph.nodes.some(({ isInitial }) => isInitial !== undefined)
      ? 'A thick border marks a start. ! marks an output, and ? an input.'
      : 'Solid arrows are actions, and dashed ones variables.';
  };
  void draw();
  return element(
    'section',
    {},
    toolbar(
      graphs.length > 1 &&
        choice(
          'Show',
          graphs.map(({ title }) => title),
          current().title,
          (title) => ((choices.graph = title), void draw()),
        ),
      button('Export SVG', () => host.save('diagram.svg', svgOf(area))),
    ),
    area,
    key,
  );
}
