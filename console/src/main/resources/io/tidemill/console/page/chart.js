// Time charts, drawn by uPlot.

import { el, patch } from './dom.js';
import { NONE, clock } from './format.js';
import { clipped, none } from './parts.js';

const HEIGHT = 160;
const charts = new Map();

/** The place for a chart in a view. */
export const chartPlace = name => el('div', { 'data-own': name });

/**
 * Draws into the place of that name. Each of `series` has a label, a tone (a colour of the style sheet) and a value for
 * each of `times`; it may be `dashed` or `filled`.
 */
export function drawChart(name, { times, range, series, format, whole }) {
  const place = document.querySelector(`[data-own="${name}"]`);
  const shape = JSON.stringify([series.map(line => line.label), times.length > 0, place.clientWidth, colour('card')]);
  let chart = charts.get(name);
  if (chart?.place !== place || chart.shape !== shape) {
    chart?.plot?.destroy();
    chart = { place, shape, format, area: el('div.plot'), legend: el('div.legend') };
    place.replaceChildren(chart.area, chart.legend);
    charts.set(name, chart);
  }
  Object.assign(chart, { series, range, times });
  if (times.length === 0) {
    chart.area.replaceChildren(none('Nothing to chart yet'));
    return;
  }
  const data = [times, ...series.map(line => line.values)];
  if (chart.plot) chart.plot.setData(data);
  else chart.plot = new uPlot(options(chart, whole), data, chart.area);
  showLegend(chart);
}

const colour = tone =>
  getComputedStyle(document.documentElement).getPropertyValue(tone === 'idle' ? '--muted' : `--${tone}`).trim();

function options(chart, whole) {
  const axis = { stroke: colour('muted'), font: `11px ${getComputedStyle(document.body).fontFamily}`, ticks: { show: false } };
  const wholeSteps = Array.from({ length: 18 }, (_, power) => [1, 2, 5].map(digit => digit * 10 ** power)).flat();
  return {
    width: chart.place.clientWidth,
    height: HEIGHT,
    ms: 1,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [() => showLegend(chart)] },
    scales: {
      x: { range: () => chart.range },
      y: { range: (_, low, high) => [0, high > 0 ? high * 1.12 : 1] },
    },
    axes: [
      { ...axis, size: 24, space: 75, grid: { show: false }, values: (_, ticks) => ticks.map(clock) },
      {
        ...axis,
        size: 54,
        space: 28,
        grid: { stroke: colour('line'), width: 1 },
        values: (_, ticks) => ticks.map(chart.format),
        ...(whole && { incrs: wholeSteps }),
      },
    ],
    series: [{}, ...chart.series.map(line => ({
      stroke: colour(line.tone),
      width: line.dashed ? 1.25 : 1.75,
      dash: line.dashed ? [5, 4] : [],
      fill: line.filled ? `${colour(line.tone)}22` : undefined,
      points: { show: (plot, index) => plot.data[index].filter(value => value != null).length === 1 },
    }))],
  };
}

/** The values under the pointer, or else the newest. */
function showLegend({ plot, legend, series, times, format }) {
  const index = plot?.cursor.idx ?? times.length - 1;
  patch(legend, series.map(({ tone, label, values }) => el('span',
    el(`i.swatch.${tone}`), clipped(label), el('b', values[index] == null ? NONE : format(values[index])))));
}
