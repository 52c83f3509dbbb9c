// The list of jobs, and the view of one.

import { connection } from './connection.js';
import { el, styled } from './dom.js';
import { NONE, about, bytes, counted, moment, span, sum, whole } from './format.js';
import { drawEdges, graph } from './graph.js';
import { badge, banner, blank, card, meter, none, row, table, tile, tiles, trace } from './parts.js';

const SKEW_FACTOR = 3;
const LEAST_SKEW_MILLIS = 100;
const STATUSES = {
  RUNNING: ['Running', 'busy'],
  SUCCEEDED: ['Succeeded', 'good'],
  FAILED: ['Failed', 'bad'],
  PENDING: ['Pending', 'idle'],
  SKIPPED: ['Not run', 'idle'],
  REUSED: ['Reused', 'idle'],
  UNKNOWN: ['Outcome unknown', 'idle'],
};

const sizeOrNone = number => (number > 0 ? bytes(number) : NONE);
const operatorOf = ({ name, line }) => [el('b', name), ' ', el('code.muted.optional', line)];

export async function jobsView(get) {
  const { totals, jobs, caches } = await get('api/jobs');
  if (jobs.length === 0) {
    return { title: 'Jobs', nodes: [blank('No jobs yet', 'An action such as count or collect starts a job, and so does a batch of a stream.')] };
  }
  const failed = jobs.filter(job => job.status === 'FAILED');
  const others = ['RUNNING', 'UNKNOWN', 'SUCCEEDED'].flatMap(status => jobs.filter(job => job.status === status));
  const cached = place => bytes(sum(caches.map(cache => cache[place])));
  // The job that ended last says how the application is doing.
  const last = jobs.filter(job => ['FAILED', 'SUCCEEDED'].includes(job.status))
    .toSorted((one, other) => other.started + other.millis - one.started - one.millis)[0];
  const lastFailed = last?.status === 'FAILED' && await get(`api/jobs/${last.id}`).catch(() => null);
  return {
    title: lastFailed ? `Job ${last.id}: Failed` : 'Jobs',
    nodes: [
      lastFailed && outcome(lastFailed),
      tiles(
        totals.running == null ? tile('Jobs now', NONE, 'no application') : tile('Running', whole(totals.running), 'jobs now'),
        tile('Succeeded', about(totals.succeeded), 'jobs in all'),
        tile('Failed', about(totals.failed), counted(totals.failedAttempts, 'failed attempt'), totals.failed > 0 ? 'bad' : ''),
        tile('Shuffled', bytes(totals.shuffleBytes), 'between stages'),
        tile('Spilled', bytes(totals.spilledBytes), 'to disk, compressed'),
        tile('Cached', cached('memoryBytes'), `and ${cached('diskBytes')} on disk`)),
      failed.length > 0 && card('Failed jobs', '', jobTable(failed)),
      caches.length > 0 && card('Cached RDDs', '', cacheTable(caches)),
      others.length > 0 && card('Jobs', 'running, recent and slow', jobTable(others)),
    ],
  };
}

function jobTable(jobs) {
  return table(jobs, job => ({ 'data-key': job.id, 'data-final': job.status === 'SUCCEEDED' ? 'yes' : '' }), [
    ['Job', job => el('a', { href: `#/jobs/${job.id}` }, `${job.id} · `, operatorOf(job.action)), 'wrapped'],
    ['Status', job => badge(el('span.optional', STATUSES[job.status][0]), STATUSES[job.status][1])],
    ['Group', job => job.group ?? NONE, 'optional.wrapped'],
    ['Started', job => moment(job.started), 'optional'],
    ['Took', job => span(job.millis), 'number'],
    ['Tasks', job => `${whole(job.tasksDone)} / ${whole(job.tasks)}`, 'number.optional'],
    ['', job => meter([STATUSES[job.status][1], job.tasks > 0 ? job.tasksDone / job.tasks : 1]), 'optional'],
    ['Shuffled', job => sizeOrNone(job.shuffleBytes), 'number.optional'],
    ['Spilled', job => sizeOrNone(job.spilledBytes), 'number.optional'],
  ]);
}

function cacheTable(caches) {
  return table(caches, () => ({}), [
    ['RDD', cache => [cache.name && `${cache.name} · `, operatorOf(cache.operator)], 'wrapped'],
    ['Level', cache => el('code', cache.level), 'optional'],
    ['Partitions', cache => `${cache.storedPartitions} / ${cache.partitions}`, 'number.optional'],
    ['In memory', cache => sizeOrNone(cache.memoryBytes), 'number'],
    ['On disk', cache => sizeOrNone(cache.diskBytes), 'number'],
  ]);
}

export const forgottenJob = (id, why = '') => ({
  title: 'Not in the history',
  nodes: [blank(`Job ${id}: Not in the history`, why, 'The console keeps the ',
    el('a', { href: '#/jobs' }, 'recent, slow and failed jobs'), ' of the present run.')],
});

/** The job on show. Once it has ended, it stays there after the history has let go of it. */
let shown;

export async function jobView(get, id) {
  const isShown = shown?.key === `${connection.run} ${id}` && ['SUCCEEDED', 'FAILED'].includes(shown.job?.summary.status);
  const job = await get(`api/jobs/${encodeURIComponent(id)}`) ?? (isShown ? shown.job : null);
  shown = { key: `${connection.run} ${id}`, job };
  if (!job) return forgottenJob(id);
  const { summary, stages, omittedStages } = job;
  return {
    key: `job ${id}`,
    title: `Job ${id}: ${STATUSES[summary.status][0]}`,
    nodes: [
      el('a', { href: '#/jobs' }, '← All jobs'),
      outcome(job),
      stages.length > 0 && card('Stages',
        omittedStages > 0 ? `${whole(omittedStages)} earlier ones are left out` : stages.length > 1 && 'each arrow is a shuffle',
        graph(stages, stage => STATUSES[stage.status])),
      row('stages', stages.filter(stage => stage.tasks > 0 && !['REUSED', 'SKIPPED', 'PENDING'].includes(stage.status)).map(stageCard)),
    ],
    draw: () => stages.length > 0 && drawEdges(stages),
  };
}

function outcome({ summary, failure }) {
  const [status, tone] = STATUSES[summary.status];
  const facts = [`${summary.action.name} at ${summary.action.line}`, summary.group, `started ${moment(summary.started)}`];
  return banner(tone, `Job ${summary.id}: ${status}`,
    `${span(summary.millis)} · ${whole(summary.tasksDone)} of ${counted(summary.tasks, 'task')}`,
    el('p', facts.filter(Boolean).join(' · ')), failure && el('p', failure.message), trace(failure));
}

function stageCard(stage) {
  const times = [...stage.taskTimes, ...stage.runningTasks.map(task => ({ ...task, running: true }))]
    .sort((one, other) => one.partition - other.partition);
  const slowest = times.toSorted((one, other) => other.millis - one.millis)[0];
  const others = slowest?.running ? stage.tasksDone : stage.tasksDone - 1;
  const usual = slowest?.running ? stage.meanTaskMillis : (stage.meanTaskMillis * stage.tasksDone - slowest?.millis) / others;
  const isStraggler = task => others > 0 && task.millis > Math.max(LEAST_SKEW_MILLIS, SKEW_FACTOR * usual);
  const took = task => (task.running ? `has been running for ${span(task.millis)}` : `took ${span(task.millis)}`);
  const bar = task => styled(
    el(`i.${isStraggler(task) ? 'c2' : 'c0'}.${task.running ? 'running' : ''}`, {
      title: `Partition ${task.partition} ${took(task)}${task.running ? '' : `, and read ${counted(task.shuffleRecordsRead, 'shuffled record')}`}`,
    }),
    { height: `${100 * task.millis / slowest.millis}%` });
  const fact = (name, value) => el('div', el('dt', name), el('dd', value));
  return card(`Stage ${stage.id}`,
    [
      stage.taskTimes.length < stage.tasksDone ? `the time of ${stage.taskTimes.length} slow tasks out of ${whole(stage.tasksDone)}` : 'the time of each task',
      stage.runningTasks.length > 0 && '; a striped one is still running',
    ],
    slowest ? el(`div.tasks.${times.length > 48 ? 'dense' : ''}`, times.map(bar)) : none('No task has finished'),
    slowest && el('dl.facts',
      fact('Mean task', stage.tasksDone > 0 ? span(stage.meanTaskMillis) : NONE),
      fact('Slowest', `${span(slowest.millis)}${slowest.running ? ' so far' : ''}`),
      fact('Spilled', sizeOrNone(stage.spilledBytes)),
      fact('Shuffled in', stage.shuffleRecordsRead > 0 ? `${about(stage.shuffleRecordsRead)} records` : NONE),
      fact('Shuffled out', stage.shuffleRecordsWritten > 0 ? `${about(stage.shuffleRecordsWritten)} records` : NONE),
      fact('Shuffle size', sizeOrNone(stage.shuffleBytes))),
    slowest && isStraggler(slowest)
      && el('p.note.warn', `Skew: partition ${slowest.partition} ${took(slowest)}; the others took about ${span(usual)}.`),
    stage.lastFailure
      && el('p.note.bad', `${counted(stage.failedAttempts, 'attempt')} failed. The last: ${stage.lastFailure.trace[0]}`));
}
