// Chooses the view from the address, and keeps it up to date.

import { connection, withDocuments, withToken } from './connection.js';
import { el, patch } from './dom.js';
import { clock } from './format.js';
import { forgottenJob, jobView, jobsView } from './jobs.js';
import { banner, blank, trace } from './parts.js';
import { streamsView } from './streams.js';

const REFRESH_MILLIS = 1000;
const RESTART_NOTICE_MILLIS = 60000;
const STATES = { live: ['Live', 'good'], ended: ['Ended', 'idle'], lost: ['Offline', 'bad'], refused: ['No access', 'bad'] };
const byId = id => document.getElementById(id);

let view;
let timer;
let refreshes = 0;
let paused = false;
let aimedAt = 0;

const addressed = () => location.hash.match(/^#\/(streams|jobs)(?:\/(.+))?$/)?.slice(1) ?? [];

async function load(get) {
  let [section, id] = addressed();
  if (!section) {
    const isBatchWork = (await get('api/streams')).streams.length === 0 && (await get('api/jobs')).jobs.length > 0;
    section = isBatchWork ? 'jobs' : 'streams';
  }
  const show = section === 'streams' ? streamsView : id ? jobView : jobsView;
  return { section, ...await show(get, id) };
}

/** Each run numbers its jobs anew, so an entry of the browser's history remembers the run that it was made in. */
function jobOfAnEarlierRun() {
  const [section, id] = addressed();
  if (section !== 'jobs' || !id || !connection.run) return null;
  if (!history.state) history.replaceState({ run: connection.run }, '');
  return history.state.run === connection.run ? null : { section, ...forgottenJob(id, 'The application has restarted since it ran. ') };
}

async function refresh() {
  clearTimeout(timer);
  const turn = ++refreshes;
  const loaded = await withDocuments(load).catch(error => {
    console.error(error);
    return { title: 'Error', nodes: [blank('The page cannot show this view', String(error))] };
  });
  if (turn !== refreshes) return;
  if (!paused && !document.hidden) timer = setTimeout(tick, REFRESH_MILLIS);
  view = jobOfAnEarlierRun() ?? loaded
    ?? { section: addressed()[0], title: 'Nothing to show', nodes: [blank('Nothing to show', 'The page has no copy of this view.')] };
  view = withFailure(view);
  showConnection();
  document.title = `${view.title} · Tidemill`;
  for (const tab of ['streams', 'jobs']) byId(`tab-${tab}`).setAttribute('aria-current', tab === view.section);
  patch(byId('view'), [el('div.view', { 'data-key': `${connection.run} ${view.key}` }, view.nodes)]);
  view.draw?.();
}

/** Adds the exception that ended the application, unless the view's own stream or job has failed with it. */
function withFailure(shown) {
  const { failure } = connection;
  if (!failure || shown.nodes.some(node => node?.matches?.('.verdict.bad') && node.textContent.includes(failure.message))) return shown;
  const failed = banner('bad', 'The application failed', '', el('p', failure.message), trace(failure));
  failed.dataset.key = 'failure';
  return { ...shown, title: 'Failed', nodes: [failed, ...shown.nodes] };
}

/** A list holds still while the pointer moves over its links, or they would change between aiming and clicking. */
function tick() {
  if (Date.now() - aimedAt < REFRESH_MILLIS) timer = setTimeout(tick, REFRESH_MILLIS);
  else refresh();
}

function notice({ state, seenAt, restartedAt }) {
  const restarted = restartedAt && `The application has restarted, as seen at ${clock(restartedAt)}.`;
  if (state === 'live') return Date.now() - restartedAt < RESTART_NOTICE_MILLIS ? restarted : '';
  if (state === 'ended') return `The application ended or closed its console at ${clock(seenAt)}. This is its last report.`;
  if (state === 'lost') return `The application does not answer.${seenAt ? ` This is how things stood at ${clock(seenAt)}.` : ''}`;
  return `${restarted ?? ''} This address lacks the right token. Open the one that the application printed as it started.`;
}

function showConnection() {
  const [text, tone] = paused && connection.state === 'live' ? ['Paused', 'idle'] : STATES[connection.state];
  Object.assign(byId('live'), { textContent: text, className: tone });
  Object.assign(byId('notice'), { hidden: !notice(connection), className: tone === 'good' ? 'busy' : tone });
  patch(byId('notice'), [new Text(notice(connection))]);
  document.body.dataset.state = connection.state;
}

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = () => (systemIsDark.matches ? 'dark' : 'light');

function showTheme() {
  document.documentElement.dataset.theme = localStorage.getItem('theme') ?? systemTheme();
  view?.draw?.();
}

byId('theme').addEventListener('click', () => {
  const chosen = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
  if (chosen === systemTheme()) localStorage.removeItem('theme');
  else localStorage.setItem('theme', chosen);
  showTheme();
});
byId('live').addEventListener('click', () => {
  paused = !paused;
  refresh();
});
systemIsDark.addEventListener('change', showTheme);
addEventListener('resize', () => view?.draw?.());
addEventListener('hashchange', () => refresh().then(() => scrollTo(0, 0)));
document.addEventListener('visibilitychange', () => !paused && refresh());

document.addEventListener('pointermove', ({ target, movementX, movementY }) => {
  if ((movementX || movementY) && target.closest?.('tbody a')) aimedAt = Date.now();
});
connection.onChange = refresh;

byId('json').href = withToken('api/streams');
showTheme();
refresh();
