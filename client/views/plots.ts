// What all plots share: their colours, their frame, and their export.
import { plot, type Plot, type PlotOptions } from '@observablehq/plot';
import { shape } from './dom.js';

export const colourOf = (index: number): string => `var(--series-${index % 6})`;

export function framed(label: string, options: PlotOptions): SVGSVGElement & Plot {
  const svg = plot({ marginLeft: 52, marginRight: 16, ariaLabel: label, figure: false, ...options }) as SVGSVGElement &
    Plot;
  // The content security policy allows no style but our own sheet.
  svg.querySelector('style')?.remove();
  svg.setAttribute('role', 'img');
  svg.removeAttribute('font-family');
  svg.setAttribute('font-size', '11');
  return svg;
}

const PAINTS = [
  'fill',
  'stroke',
  'color',
  'font-family',
  'font-size',
  'font-weight',
  'stroke-width',
  'stroke-dasharray',
];

/** The plots within a node, one below the other, with the colours of the present theme. */
export function svgOf(container: HTMLElement): string {
  let [width, height] = [0, 0];
  const copies = [...container.querySelectorAll('svg')].map((svg) => {
    const copy = svg.cloneNode(true) as SVGElement;
    const parts = [copy, ...copy.querySelectorAll('*')];
    [svg, ...svg.querySelectorAll('*')].forEach((each, at) => {
      const style = getComputedStyle(each);
      for (const name of PAINTS) parts[at].setAttribute(name, style.getPropertyValue(name));
    });
    copy.querySelectorAll('.cursor').forEach((each) => each.remove());
    copy.setAttribute('y', `${height}`);
    [width, height] = [Math.max(width, svg.width.baseVal.value), height + svg.height.baseVal.value];
    return copy;
  });
  const background = shape('rect', { width, height, fill: getComputedStyle(document.body).backgroundColor });
  return new XMLSerializer().serializeToString(
    shape('svg', { width, height, viewBox: `0 0 ${width} ${height}` }, background, ...copies),
  );
}
