// The view of one stream.

import { connection } from './connection.js';
import { el } from './dom.js';
import { NONE, about, againstTheClock, counted, lagText, moment, percent, span, sum, whole } from './format.js';
import { drawLinks, operators } from './operators.js';
import { badge, banner, blank, card, clipped, meter, none, row, table, tile, tiles, trace } from './parts.js';
import { hasEnded, isFlowing, trends } from './trends.js';

/** Few, so that the batch time agrees with a verdict that has just changed. */
const AVERAGED_BATCHES = 5;
const STALE_LAG_MILLIS = 5000;
const VERDICTS = {
  STARTING: ['Starting', 'busy'],
  KEEPING_UP: ['Keeping up', 'good'],
  CATCHING_UP: ['Catching up', 'busy'],
  FALLING_BEHIND: ['Falling behind', 'warn'],
  DEGRADED: ['Degraded', 'warn'],
  WAITING: ['Waiting for a source or sink', 'warn'],
  STOPPED: ['Stopped', 'idle'],
  FAILED: ['Failed', 'bad'],
  UNKNOWN: ['No longer known', 'idle'],
};
const MOST_URGENT_FIRST = ['FAILED', 'WAITING', 'FALLING_BEHIND', 'DEGRADED', 'CATCHING_UP', 'KEEPING_UP', 'STARTING', 'UNKNOWN', 'STOPPED'];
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
  const isReplaced = one => hasEnded(one)
    && streams.some(later => later.number > one.number && later.id !== '' && (later.id === one.id || later.name === one.name));
  const urgency = summary => (isReplaced(summary) ? MOST_URGENT_FIRST.length : MOST_URGENT_FIRST.indexOf(summary.verdict));
  const chosen = number
    ? streams.find(summary => String(summary.number) === number)
    : streams.toSorted((one, other) => urgency(one) - urgency(other))[0];
  const stream = chosen && await get(`api/streams/${chosen.number}`);
  const pills = streams.length > (chosen ? 1 : 0) && switcher(streams, chosen, isReplaced);
  if (!stream) {
    return number ? {
      title: 'Unknown stream',
      nodes: [pills, blank(`Stream ${number} is unknown`, 'The application has no such stream, or it ended too long ago.')],
    } : {
      title: 'Streams',
      nodes: [blank('No streams yet', 'A stream appears here once the application declares one. Batch work is under ',
        el('a', { href: '#/jobs' }, 'Jobs'), '.')],
    };
  }
  const phases = meanPhases(stream.recentBatches.slice(0, AVERAGED_BATCHES));
  const charts = trends(stream);
  return {
    key: `stream ${chosen.number}`,
    title: `${verdictOf(stream.summary)[0]} · ${stream.summary.name}`,
    nodes: [
      pills,
      verdict(stream, phases),
      figures(stream, phases),
      row('charts', charts.cards),
      operators(stream),
      el('div.row.uneven', { 'data-key': 'shares' }, partitions(stream), whereTimeGoes(phases)),
      batches(stream),
    ],
    draw: () => {
      drawLinks(stream);
      charts.draw();
    },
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

function switcher(streams, chosen, isReplaced) {
  return el('nav.pills', streams.map(summary => el('a',
    { href: `#/streams/${summary.number}`, 'aria-current': summary === chosen, 'data-key': summary.number },
    clipped(summary.name), isReplaced(summary) ? badge(`${verdictOf(summary)[0]} earlier`, 'idle') : badge(...verdictOf(summary)))));
}

function verdict(stream, phases) {
  const { summary } = stream;
  const [title, tone] = verdictOf(summary);
  return banner(tone, title, [el('b.name', summary.name), ` · ${counted(summary.batches, 'batch', 'batches')}`],
    el('p', explanation(summary, phases), worstPartition(stream)), trace(stream.failure));
}

function worstPartition({ summary, partitions: all }) {
  const [worst, next] = all.filter(one => one.unit === all[0].unit).sort((one, other) => other.lag - one.lag);
  return ['FALLING_BEHIND', 'CATCHING_UP'].includes(summary.verdict) && next && worst.lag > 2 * next.lag
    && ` ${worst.partition} has the most left.`;
}

/** The status's own sentences, and a plain one where it has nothing to report. */
function explanation({ verdict: word, detail, intervalMillis }, { count, total }) {
  if (word === 'UNKNOWN') {
    return [connection.state === 'ended' ? 'The stream had not stopped when the console closed.' : 'The application may have died, or be out of reach.',
      detail && ` Its last report said: ${detail}`];
  }
  if (detail) return detail;
  if (word === 'STARTING') return 'No batch has committed yet.';
  if (word === 'STOPPED') return 'The stream has ended without a failure.';
  if (word !== 'KEEPING_UP' || count === 0) return '';
  return total > intervalMillis
    ? 'Each batch reads all that has arrived, but takes longer than the interval.'
    : `Each batch reads all that has arrived, and takes ${percent(total / intervalMillis)} of the interval.`;
}

function figures(stream, { count, total }) {
  const { summary, operators: all, states, sources, partitions: parts, runningBatch, now } = stream;
  const warnIf = condition => (condition ? 'warn' : '');
  const isLive = !hasEnded(summary) && summary.verdict !== 'UNKNOWN';
  const rate = isFlowing(stream) ? sum(all.filter(one => one.role === 'SOURCE').map(one => one.recordsPerSecond ?? 0)) : 0;
  const overdue = runningBatch?.millis > Math.max(summary.intervalMillis, 1000, total || 0);
  const unknown = sources.filter(source => source.lag == null);
  const age = Math.max(...sources.map(source => source.lagAgeMillis));
  const watermarks = states.map(state => state.watermark).filter(time => time != null);
  const watermark = Math.min(...watermarks);
  return tiles(
    tile('Input rate', isLive && count > 0 ? `${about(rate)}/s` : NONE, `${about(summary.records)} records in all`),
    overdue
      ? tile('Batch time', `${span(runningBatch.millis)} so far`, `of a ${span(summary.intervalMillis)} interval`, 'warn')
      : tile('Batch time', count > 0 ? span(total) : NONE, `of a ${span(summary.intervalMillis)} interval`, warnIf(total > summary.intervalMillis)),
    unknown.length > 0
      ? tile('Lag', 'Unknown', `for ${unknown.map(source => source.name).join(', ')}`, warnIf(summary.verdict === 'WAITING'))
      : tile('Lag', summary.lags.map(lag => lagText(lag.amount, lag.unit, about)).join(' + ') || NONE,
        !isLive ? 'when last measured' : age > STALE_LAG_MILLIS ? `as of ${span(age)} ago` : 'not yet committed',
        warnIf(summary.verdict === 'FALLING_BEHIND' && summary.lags.some(lag => lag.amount > 0))),
    watermarks.length === 0
      ? tile('Watermark', NONE, 'none so far')
      : tile('Watermark', moment(watermark), againstTheClock(watermark, now), warnIf(parts.some(one => one.holdsWatermark))),
    tile('Late records', about(summary.lateRecords), 'late, or far ahead of the clock', warnIf(summary.lateRecords > 0)),
    tile('Skipped records', about(summary.badRecords), `${about(summary.lostRecords)} lost at the source`,
      warnIf(summary.badRecords + summary.lostRecords > 0)));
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

function partitions({ partitions: all, sources, now }) {
  if (all.length === 0) return card('Partitions', '', none('None has a lag or an event time'));
  const total = sum(sources.map(source => source.partitions));
  const most = unit => Math.max(...all.filter(one => one.unit === unit).map(one => one.lag));
  const timed = all.some(one => one.eventTime != null || one.holdsWatermark);
  return card('Partitions', total > all.length ? `the ${all.length} that lag most` : 'furthest behind first',
    el('div.partitions', table(all, one => ({ 'data-key': `${one.source}\n${one.partition}` }), [
      sources.length > 1 && ['Source', one => one.source, 'optional'],
      ['Partition', one => [clipped(one.partition), one.holdsWatermark && badge('Holds the watermark', 'warn')], 'wide'],
      ['', one => meter(['c2', one.lag / most(one.unit)]), 'optional'],
      ['Lag', one => lagText(one.lag, one.unit), 'number'],
      timed && ['Event time', one => (one.eventTime == null ? NONE
        : [moment(one.eventTime), el('span.muted.optional', ` · ${againstTheClock(one.eventTime, now)}`)]), 'number'],
    ].filter(Boolean))));
}

function batches({ recentBatches }) {
  const longest = Math.max(...recentBatches.map(batch => batch.millis));
  const marks = batch => ({ 'data-key': batch.id, 'data-final': 'yes' });
  return card('Recent batches', '', recentBatches.length === 0 ? none('No batches yet') : table(recentBatches, marks, [
    ['Batch', batch => [el('b', batch.id), batch.replayed && el('span.muted', ' replayed')]],
    ['Time', batch => moment(batch.time), 'optional'],
    ['Records', batch => whole(batch.records), 'number'],
    ['Skipped', batch => whole(batch.badRecords), 'number.optional'],
    ['Took', batch => span(batch.millis), 'number'],
    ['Phases', batch => meter(...PHASES.map(([key, , tone]) => [tone, batch.phaseMillis[key] / longest])), 'optional'],
    ['Ranges', rangesOf, 'wide'],
  ]));
}

function rangesOf({ ranges, omittedRanges }) {
  const [first, ...rest] = ranges.map(range =>
    el('code', clipped(`${range.partition} [${range.from}, ${range.until})${range.unit === 'BYTES' ? ' bytes' : ''}`)));
  if (rest.length === 0) return first ?? el('span.muted', 'empty');
  return el('details', el('summary', first, el('span.muted', `+${rest.length + omittedRanges}`)),
    rest, omittedRanges > 0 && el('div.muted', `${omittedRanges} not shown`));
}
