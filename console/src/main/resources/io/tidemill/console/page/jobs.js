// The list of jobs, and the view of one.

import { el, styled } from './dom.js';
import { NONE, about, bytes, counted, moment, span, sum, whole } from './format.js';
import { drawEdges, graph } from './graph.js';
import { badge, banner, blank, card, meter, none, table, tile, trace } from './parts.js';

const SKEW_FACTOR = 3;
const LEAST_SKEW_MILLIS = 100;
const STATUSES = {
  RUNNING: ['Running', 'busy'],
  SUCCEEDED: ['Succeeded', 'good'],
  FAILED: ['Failed', 'bad'],
  PENDING: ['Pending', 'idle'],
  SKIPPED: ['Not run', 'idle'],
  REUSED: ['Reused', 'idle'],
};

const sizeOrNone = number => (number > 0 ? bytes(number) : NONE);
const operatorOf = ({ name, line }) => [el('b', name), ' ', el('code.muted.optional', line)];

export async function jobsView(get) {
  const { totals, jobs, caches } = await get('api/jobs');
  if (jobs.length === 0) {
    return { title: 'Jobs', nodes: [blank('No jobs yet', 'An action such as count or collect starts a job, and so does a batch of a stream.')] };
  }
  const failed = jobs.filter(job => job.status === 'FAILED');
  const others = ['RUNNING', 'SUCCEEDED'].flatMap(status => jobs.filter(job => job.status === status));
  const cached = place => bytes(sum(caches.map(cache => cache[place])));
  return {
    title: 'Jobs',
    nodes: [
      el('div.tiles',
        tile('Running', whole(totals.running), 'jobs now'),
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
  return table(jobs, [
    ['Job', job => el('a', { href: `#/jobs/${job.id}` }, `${job.id} · `, operatorOf(job.action))],
    ['Status', job => badge(el('span.optional', STATUSES[job.status][0]), STATUSES[job.status][1])],
    ['Group', job => job.group ?? NONE, 'optional'],
    ['Started', job => moment(job.started), 'optional'],
    ['Took', job => span(job.millis), 'number'],
    ['Tasks', job => `${whole(job.tasksDone)} / ${whole(job.tasks)}`, 'number.optional'],
    ['', job => meter([STATUSES[job.status][1], job.tasks > 0 ? job.tasksDone / job.tasks : 1]), 'optional'],
    ['Shuffled', job => sizeOrNone(job.shuffleBytes), 'number.optional'],
    ['Spilled', job => sizeOrNone(job.spilledBytes), 'number.optional'],
  ]);
}

function cacheTable(caches) {
  return table(caches, [
    ['RDD', cache => [cache.name && `${cache.name} · `, operatorOf(cache.operator)]],
    ['Level', cache => el('code', cache.level), 'optional'],
    ['Partitions', cache => `${cache.storedPartitions} / ${cache.partitions}`, 'number.optional'],
    ['In memory', cache => sizeOrNone(cache.memoryBytes), 'number'],
    ['On disk', cache => sizeOrNone(cache.diskBytes), 'number'],
  ]);
}

/** The job on show, which stays there after the history has let go of it. */
let shown;

export async function jobView(get, id) {
  const job = await get(`api/jobs/${id}`) ?? (String(shown?.summary.id) === id ? shown : null);
  shown = job;
  if (!job) {
    return {
      title: 'Job not found',
      nodes: [blank(`Job ${id} is not in the history`, 'The console keeps only the ', el('a', { href: '#/jobs' }, 'recent, slow and failed jobs'), '.')],
    };
  }
  const { summary, stages, failure, omittedStages } = job;
  const [status, tone] = STATUSES[summary.status];
  const facts = [`${summary.action.name} at ${summary.action.line}`, summary.group, `started ${moment(summary.started)}`];
  return {
    title: `Job ${id}`,
    nodes: [
      el('a', { href: '#/jobs' }, '← All jobs'),
      banner(tone, `Job ${id}: ${status.toLowerCase()}`,
        `${span(summary.millis)} · ${whole(summary.tasksDone)} of ${counted(summary.tasks, 'task')}`,
        el('p', facts.filter(Boolean).join(' · ')), failure && el('p', failure.message), trace(failure)),
      card('Stages', omittedStages > 0 ? `${whole(omittedStages)} earlier ones are left out` : stages.length > 1 && 'each arrow is a shuffle',
        graph(stages, stage => STATUSES[stage.status])),
      el('div.row', stages.filter(stage => stage.tasks > 0 && !['REUSED', 'SKIPPED', 'PENDING'].includes(stage.status)).map(stageCard)),
    ],
    draw: () => drawEdges(stages),
  };
}

function stageCard(stage) {
  const times = stage.taskTimes;
  const slowest = times.toSorted((one, other) => other.millis - one.millis)[0];
  const usual = slowest && (stage.meanTaskMillis * stage.tasksDone - slowest.millis) / (stage.tasksDone - 1);
  const isStraggler = task => stage.tasksDone > 1 && task.millis > Math.max(LEAST_SKEW_MILLIS, SKEW_FACTOR * usual);
  const bar = task => styled(
    el(`i.${isStraggler(task) ? 'c2' : 'c0'}`,
      { title: `Partition ${task.partition}: ${span(task.millis)}, ${counted(task.shuffleRecordsRead, 'shuffled record')} read` }),
    { height: `${100 * task.millis / slowest.millis}%` });
  const fact = (name, value) => el('div', el('dt', name), el('dd', value));
  return card(`Stage ${stage.id}`,
    times.length < stage.tasksDone ? `the time of ${times.length} slow tasks out of ${whole(stage.tasksDone)}` : 'the time of each task',
    slowest ? el(`div.tasks.${times.length > 48 ? 'dense' : ''}`, times.map(bar)) : none('No task has finished'),
    slowest && el('dl.facts',
      fact('Mean task', span(stage.meanTaskMillis)),
      fact('Slowest', span(slowest.millis)),
      fact('Spilled', sizeOrNone(stage.spilledBytes)),
      fact('Shuffled in', stage.shuffleRecordsRead > 0 ? `${about(stage.shuffleRecordsRead)} records` : NONE),
      fact('Shuffled out', stage.shuffleRecordsWritten > 0 ? `${about(stage.shuffleRecordsWritten)} records` : NONE),
      fact('Shuffle size', sizeOrNone(stage.shuffleBytes))),
    slowest && isStraggler(slowest)
      && el('p.note.warn', `Skew: partition ${slowest.partition} took ${span(slowest.millis)}; the others, about ${span(usual)}.`),
    stage.lastFailure
      && el('p.note.bad', `${counted(stage.failedAttempts, 'attempt')} failed. The last: ${stage.lastFailure.trace[0]}`));
}
