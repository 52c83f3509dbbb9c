// The view of one stream.

import { chartPlace, drawChart } from './chart.js';
import { el } from './dom.js';
import { NONE, about, bytes, counted, moment, percent, span, sum, whole } from './format.js';
import { badge, banner, blank, card, clipped, meter, none, table, tile, trace } from './parts.js';

const CHARTED_PARTITIONS = 8;
/** Few, so that the batch time agrees with a verdict that has just changed. */
const AVERAGED_BATCHES = 5;
const VERDICTS = {
  STARTING: ['Starting', 'busy'],
  KEEPING_UP: ['Keeping up', 'good'],
  CATCHING_UP: ['Catching up', 'busy'],
  FALLING_BEHIND: ['Falling behind', 'warn'],
  DEGRADED: ['Degraded', 'warn'],
  WAITING: ['Waiting for a source or sink', 'warn'],
  STOPPED: ['Stopped', 'idle'],
  FAILED: ['Failed', 'bad'],
};
const MOST_URGENT_FIRST = ['FAILED', 'WAITING', 'FALLING_BEHIND', 'DEGRADED', 'CATCHING_UP', 'KEEPING_UP', 'STARTING', 'STOPPED'];
const PHASES = [
  ['plan', 'Plan', 'c5', 'asking the sources what is new'],
  ['log', 'Log', 'c3', 'writing the batch log'],
  ['state', 'State', 'c1', 'reading input and updating state'],
  ['outputs', 'Outputs', 'c0', 'running the outputs'],
  ['commit', 'Commit', 'c2', 'committing to the checkpoint'],
];

/** Shows the stream of that number, or else the one that most needs attention. */
export async function streamsView(get, number) {
  const { streams } = await get('api/streams');
  const isResumed = ({ id, number: own }) => id !== '' && streams.some(later => later.id === id && later.number > own);
  const urgency = summary => MOST_URGENT_FIRST.indexOf(isResumed(summary) ? 'STOPPED' : summary.verdict);
  const chosen = streams.find(summary => String(summary.number) === number)
    ?? streams.toSorted((one, other) => urgency(one) - urgency(other))[0];
  const stream = chosen && await get(`api/streams/${chosen.number}`);
  if (!stream) {
    return {
      title: 'Streams',
      nodes: [blank('No streams yet', 'A stream appears here once the application declares one. Batch work is under ',
        el('a', { href: '#/jobs' }, 'Jobs'), '.')],
    };
  }
  const phases = meanPhases(stream.recentBatches.slice(0, AVERAGED_BATCHES));
  return {
    title: verdictOf(stream.summary)[0],
    nodes: [
      streams.length > 1 && switcher(streams, chosen),
      verdict(stream, phases),
      tiles(stream, phases),
      el('div.row',
        card('Input rate', 'records a second', chartPlace('rate')),
        card('Batch time', 'against the interval', chartPlace('time')),
        card('Lag', 'per partition', chartPlace('lag'))),
      el('div.row', whereTimeGoes(phases), partitions(stream)),
      states(stream),
      batches(stream),
    ],
    draw: () => drawCharts(stream),
  };
}

function verdictOf({ verdict, detail }) {
  return verdict === 'WAITING' && /\bKafka\b/.test(detail) ? ['Waiting for Kafka', 'warn'] : VERDICTS[verdict];
}

function meanPhases(recent) {
  const each = PHASES.map(([key, name, tone, meaning]) =>
    ({ name, tone, meaning, millis: sum(recent.map(batch => batch.phaseMillis[key])) / recent.length }));
  return { each, count: recent.length, total: sum(each.map(phase => phase.millis)) };
}

function switcher(streams, chosen) {
  return el('nav.pills', streams.map(summary => el('a',
    { href: `#/streams/${summary.number}`, 'aria-current': summary === chosen },
    `Stream ${summary.number}`, badge(...verdictOf(summary)))));
}

function verdict(stream, phases) {
  const { summary } = stream;
  const [title, tone] = verdictOf(summary);
  return banner(tone, title, counted(summary.batches, 'batch', 'batches'), el('p', explanation(stream, phases)), trace(stream.failure));
}

function explanation({ summary, recentBatches, partitions: [worst] }, { each, total }) {
  if (summary.verdict === 'STARTING') return 'No batch has committed yet.';
  if (summary.verdict === 'STOPPED') return 'The stream has ended without a failure.';
  if (['FAILED', 'WAITING'].includes(summary.verdict) || recentBatches.length === 0) return summary.detail;
  const slowest = each.toSorted((one, other) => other.millis - one.millis)[0];
  const why = `${percent(slowest.millis / total)} of a batch goes to ${slowest.meaning}.`;
  if (summary.verdict !== 'KEEPING_UP') {
    return [summary.detail, worst?.lag > 0 && `${worst.partition} has the most left.`, why].filter(Boolean).join(' ');
  }
  return total > summary.intervalMillis
    ? `There is no backlog, but batches take longer than the interval. ${why}`
    : `There is no backlog, and a batch takes ${percent(total / summary.intervalMillis)} of the interval.`;
}

/** The rate at the right end of the chart. The summary's reaches much further back. */
function presentRate(summary, points, now) {
  // A stream that waits for a socket still reads its other sources.
  const committing = now - (points.at(-1)?.time ?? 0) < 2 * Math.max(summary.intervalMillis, 1000);
  if (['STOPPED', 'FAILED'].includes(summary.verdict) || (summary.verdict === 'WAITING' && !committing)) return 0;
  const latest = points.slice(-3);
  return latest.length > 0 ? sum(latest.map(point => point.recordsPerSecond)) / latest.length : summary.recordsPerSecond;
}

function tiles({ summary, states: all, points, now }, { total }) {
  const watermarks = all.map(state => state.watermark).filter(time => time != null);
  const watermark = watermarks.length > 0 ? Math.min(...watermarks) : null;
  const running = summary.batches > 0;
  const warnIf = condition => (condition ? 'warn' : '');
  return el('div.tiles',
    tile('Input rate', running ? `${about(presentRate(summary, points, now))}/s` : NONE, `${about(summary.records)} records in all`),
    tile('Batch time', running ? span(total) : NONE, `of a ${span(summary.intervalMillis)} interval`,
      warnIf(total > summary.intervalMillis)),
    tile('Lag', running ? about(summary.lag) : NONE, 'left after the last batch', warnIf(summary.verdict === 'FALLING_BEHIND')),
    watermark == null
      ? tile('Watermark', NONE, 'no event time')
      : tile('Watermark', moment(watermark), `${span(Math.abs(now - watermark))} ${now < watermark ? 'ahead of' : 'behind'} the clock`),
    tile('Late records', about(summary.lateRecords), 'behind the watermark', warnIf(summary.lateRecords > 0)),
    tile('Skipped records', about(summary.badRecords), `${about(summary.lostRecords)} lost at the source`,
      warnIf(summary.badRecords + summary.lostRecords > 0)));
}

function drawCharts({ points, summary, now }) {
  const times = points.map(point => point.time);
  // A live stream's axis runs to the present, so that a stall shows as a gap.
  const end = ['STOPPED', 'FAILED'].includes(summary.verdict) ? times.at(-1) : now;
  const common = { times, range: [Math.min(times[0], end - 10e3), end] };
  const line = (label, tone, value, more) => ({ label, tone, values: points.map(value), ...more });
  drawChart('rate', { ...common, format: about, series: [line('Records/s', 'c0', point => point.recordsPerSecond, { filled: true })] });
  drawChart('time', {
    ...common,
    format: span,
    series: [
      line('Slowest', 'c2', point => point.slowestMillis),
      line('Mean', 'c1', point => point.meanMillis, { filled: true }),
      line('Interval', 'idle', () => summary.intervalMillis, { dashed: true }),
    ],
  });
  const lagging = mostLagging(points);
  drawChart('lag', {
    ...common,
    times: lagging.length > 0 ? times : [],
    format: about,
    whole: true,
    series: lagging.map((wanted, index) => line(nameOf(wanted, lagging), `c${index}`,
      point => point.lag.find(lag => keyOf(lag) === keyOf(wanted))?.lag ?? null)),
  });
}

const keyOf = lag => `${lag.source}\n${lag.partition}`;

const nameOf = (lag, all) =>
  (all.some(other => other.partition === lag.partition && other.source !== lag.source) ? `${lag.source}: ${lag.partition}` : lag.partition);

/** The partitions whose lag has peaked highest, in the order of their names so that each keeps its colour. */
function mostLagging(points) {
  const peaks = new Map();
  for (const lag of points.flatMap(point => point.lag)) {
    if (lag.lag > (peaks.get(keyOf(lag))?.lag ?? -1)) peaks.set(keyOf(lag), lag);
  }
  return [...peaks.values()]
    .sort((one, other) => other.lag - one.lag)
    .slice(0, CHARTED_PARTITIONS)
    .sort((one, other) => keyOf(one).localeCompare(keyOf(other), 'en', { numeric: true }));
}

function whereTimeGoes({ each, count, total }) {
  const title = 'Where a batch’s time goes';
  if (count === 0) return card(title, '', none('No batches yet'));
  return card(title, `mean of ${counted(count, 'batch', 'batches')}`, el('div.shares', each.map(phase => [
    el('span', { title: phase.meaning }, el(`i.swatch.${phase.tone}`), phase.name),
    meter([phase.tone, phase.millis / total]),
    el('span', span(phase.millis)),
  ])));
}

function partitions({ partitions: all }) {
  if (all.length === 0) return card('Partitions', '', none('No source has reported any'));
  return card('Partitions', 'lag now, largest first', el('div.shares', all.map(lag =>
    [clipped(nameOf(lag, all)), meter(['c2', lag.lag / all[0].lag]), el('span', whole(lag.lag))])));
}

function states({ states: all }) {
  return card('State', '', all.length === 0 ? none('No stateful operators') : table(all, [
    ['Name', state => el('b', { title: state.name }, state.name)],
    ['Operator', state => el('code.muted', state.origin), 'optional'],
    ['Keys', state => whole(state.keys), 'number'],
    ['Size', state => bytes(state.bytes), 'number'],
    ['Watermark', state => (state.watermark == null ? NONE : moment(state.watermark)), 'number.optional'],
    ['Late', state => (state.watermark == null ? NONE : whole(state.lateRecords)), 'number'],
  ]));
}

function batches({ recentBatches }) {
  const longest = Math.max(...recentBatches.map(batch => batch.millis));
  return card('Recent batches', '', recentBatches.length === 0 ? none('No batches yet') : table(recentBatches, [
    ['Batch', batch => [el('b', batch.id), batch.replayed && el('span.muted', ' replayed')]],
    ['Time', batch => moment(batch.time), 'optional'],
    ['Records', batch => whole(batch.records), 'number'],
    ['Skipped', batch => whole(batch.badRecords), 'number.optional'],
    ['Lag', batch => whole(batch.lag), 'number.optional'],
    ['Took', batch => span(batch.millis), 'number'],
    ['Phases', batch => meter(...PHASES.map(([key, , tone]) => [tone, batch.phaseMillis[key] / longest])), 'optional'],
    ['Offset ranges', rangesOf, 'ranges'],
  ]));
}

function rangesOf({ ranges, omittedRanges }) {
  const [first, ...rest] = ranges.map(range =>
    `${range.partition} [${range.from}, ${range.until})${range.unit === 'BYTES' ? ' bytes' : ''}`);
  if (rest.length === 0) return first ? el('code', { title: first }, first) : el('span.muted', 'empty');
  return el('details',
    el('summary', el('code', { title: first }, first), el('span.muted', ` and ${rest.length + omittedRanges} more`)),
    rest.map(range => el('div', el('code', { title: range }, range))),
    omittedRanges > 0 && el('div.muted', `${omittedRanges} not shown`));
}
