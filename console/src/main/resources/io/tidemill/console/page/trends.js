// A stream's charts: input rate, batch time, and lag in each unit that its sources have.

import { chartPlace, drawChart } from './chart.js';
import { about, bytes, span } from './format.js';
import { card } from './parts.js';

const COLOURS = 8;
const CHARTED_PARTITIONS = 4;
const UNITS = { RECORDS: 'records', BYTES: 'bytes', RDDS: 'RDDs' };

export const hasEnded = ({ verdict }) => ['STOPPED', 'FAILED'].includes(verdict);

/** Whether records move. A stream that waits for a socket still reads its other sources. */
export function isFlowing({ summary, recentBatches: [last], now }) {
  const committing = last && now - last.started - last.millis < 2 * Math.max(summary.intervalMillis, 1000);
  return !hasEnded(summary) && summary.verdict !== 'UNKNOWN' && (summary.verdict !== 'WAITING' || committing);
}

/** The cards, and the function that draws into them once they are on the page. */
export function trends({ points, lagPoints, sources, partitions, summary, now }) {
  // The lag between commits may have been looked at long before the oldest batch that is still charted.
  const between = lagPoints.filter(({ time }) => points.length === 0 || time >= points[0].time - points[0].slowestMillis);
  const first = Math.min(points[0]?.time ?? now, between[0]?.time ?? now);
  const present = { time: now, sourceLag: sources.map(source => ({ ...source, source: source.name })), lag: partitions };
  // What waits for the next batch of a healthy stream would look like a spike after points that are taken at commits.
  const isCalm = hasEnded(summary) || summary.verdict === 'KEEPING_UP';
  const lags = [...points, ...between, ...(isCalm ? [] : [present])].sort((one, other) => one.time - other.time);
  // A live stream's axis runs to the present, so that a stall shows as a gap.
  const end = hasEnded(summary) ? lags.at(-1)?.time : now;
  const range = [Math.min(first, end - 10e3), end];
  const line = (label, tone, value, more) => ({ label, tone, values: points.map(value), ...more });
  const units = Object.keys(UNITS).filter(unit => lags.some(point => point.sourceLag.some(share => share.unit === unit)));
  const charts = [
    ['Input rate', 'records a second', points, { format: about, series: [line('Records/s', 'c0', point => point.recordsPerSecond, { filled: true })] }],
    ['Batch time', 'against the interval', points, {
      format: span,
      series: [
        line('Slowest', 'c2', point => point.slowestMillis),
        line('Mean', 'c1', point => point.meanMillis, { filled: true }),
        line('Interval', 'idle', () => summary.intervalMillis, { dashed: true }),
      ],
    }],
    ...units.map(unit => [`Lag in ${UNITS[unit]}`, isCalm ? 'left after each batch' : 'not yet committed', lags,
      { format: unit === 'BYTES' ? bytes : about, whole: true, series: lagLines(lags, unit) }]),
  ];
  return {
    cards: charts.map(([title, note]) => card(title, note, chartPlace(title))),
    draw: () => charts.forEach(([title, , shown, chart]) => drawChart(title, { ...chart, range, times: shown.map(point => point.time) })),
  };
}

const keyOf = share => `${share.source}\n${share.partition ?? ''}`;

/** Each source, and of a source with several partitions those whose lag has peaked highest. */
function lagLines(lags, unit) {
  const peaks = field => [...new Map(lags.flatMap(point => point[field])
    .filter(share => share.unit === unit)
    .sort((one, other) => one.lag - other.lag)
    .map(share => [keyOf(share), share])).values()];
  const partitions = peaks('lag');
  const lagging = partitions
    .filter(one => one.lag > 0 && partitions.some(other => other !== one && other.source === one.source))
    .sort((one, other) => other.lag - one.lag)
    .slice(0, CHARTED_PARTITIONS);
  // The order of their names lets each keep its colour.
  return [...peaks('sourceLag'), ...lagging]
    .sort((one, other) => keyOf(one).localeCompare(keyOf(other), 'en', { numeric: true }))
    .map((wanted, index) => ({
      label: wanted.partition ?? wanted.source,
      tone: `c${index % COLOURS}`,
      filled: !wanted.partition,
      values: lags.map(point => valueOf(wanted, point)),
    }));
}

/** A partition that a point leaves out had no lag, if the listed ones account for all of its source's. */
function valueOf(wanted, { sourceLag, lag }) {
  const total = sourceLag.find(share => share.source === wanted.source)?.lag ?? null;
  if (!wanted.partition) return total;
  const listed = lag.filter(share => share.source === wanted.source);
  return listed.find(share => share.partition === wanted.partition)?.lag
    ?? (listed.reduce((rest, share) => rest - share.lag, total ?? NaN) === 0 ? 0 : null);
}
