// Asks the application for documents, and keeps the last ones for when it is gone.

const TIMEOUT_MILLIS = 5000;
const MOST_KEPT = 100;
/** The query of the page's address carries the token, and stays as the views change. */
export const withToken = path => path + location.search;

/**
 * `state` is 'live', 'ended' (it sent its last report), 'lost' (it does not answer) or 'refused' (the token is wrong).
 * `run` differs for each console that has had this address. `failure` is the exception that ended the application.
 */
export const connection = { state: 'live', run: null, seenAt: null, restartedAt: null, failure: null, onChange: () => {} };

/** The text of each path's last document, oldest first. */
const kept = new Map();
/** A browser has only six connections to a host, so one tab waits for the last report and tells the others. */
const tabs = new BroadcastChannel('last-report');
let endedRun;
let waiting;

class Unanswered extends Error {}

function keep(path, text) {
  kept.delete(path);
  kept.set(path, text);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
}

async function ask(path) {
  const lost = () => Promise.reject(new Unanswered('lost'));
  const response = await fetch(withToken(path), { signal: AbortSignal.timeout(TIMEOUT_MILLIS) }).catch(lost);
  const text = await response.text().catch(lost);
  // A proxy's own error page has no run.
  const run = response.headers.get('Tidemill-Run');
  if (!run || run === endedRun) return lost();
  if (run !== connection.run) {
    Object.assign(connection, { run, failure: null, seenAt: null, restartedAt: connection.run && Date.now() });
    kept.clear();
    waiting?.abort();
  }
  if (response.status === 401) throw new Unanswered('refused');
  if (response.status === 404) return null;
  if (!response.ok) return lost();
  connection.seenAt = Date.now();
  keep(path, text);
  return JSON.parse(text);
}

/** Of an application that is gone, only what had ended is still known. */
function withoutThePresent(key, value) {
  if (key === 'verdict') return ['STOPPED', 'FAILED'].includes(value) ? value : 'UNKNOWN';
  if (key === 'status') return ['RUNNING', 'PENDING'].includes(value) ? 'UNKNOWN' : value;
  if (key === 'runningTasks') return [];
  return key === 'running' || key === 'runningBatch' ? null : value;
}

/**
 * What `show` makes of the documents, which it gets by path. One that does not exist is null. Without an answer it is
 * given the kept ones, and the result is null if it needs another.
 */
export async function withDocuments(show) {
  const asked = {};
  try {
    const shown = await show(path => (asked[path] ??= ask(path)));
    if (connection.run === endedRun) throw new Unanswered('lost');
    connection.state = 'live';
    awaitLastReport();
    return shown;
  } catch (error) {
    if (!(error instanceof Unanswered)) throw error;
    connection.state = connection.run === endedRun ? 'ended' : error.message;
  }
  const recall = async path => (kept.has(path) ? JSON.parse(kept.get(path), withoutThePresent) : Promise.reject(new Unanswered()));
  return show(recall).catch(error => (error instanceof Unanswered ? null : Promise.reject(error)));
}

function awaitLastReport() {
  if (waiting || (document.hidden && !navigator.locks)) return;
  const { run } = connection;
  const { signal } = waiting = new AbortController();
  const hold = async () => {
    const response = await fetch(withToken('api/end'), { signal });
    if (!response.ok || response.headers.get('Tidemill-Run') !== run) return;
    document.body.dataset.awaits = run;
    const report = { run, documents: await response.json() };
    tabs.postMessage(report);
    ended(report);
  };
  // Locks exist only on loopback and over HTTPS. Elsewhere each visible tab waits for itself.
  (navigator.locks?.request(run, { signal }, hold) ?? hold())
    .catch(() => connection.onChange())
    .finally(() => {
      waiting = null;
      delete document.body.dataset.awaits;
    });
}

function ended({ run, documents }) {
  if (run !== connection.run) return;
  endedRun = run;
  Object.assign(connection, { seenAt: Date.now(), failure: documents['/api/end'].failure });
  Object.entries(documents).forEach(([path, content]) => keep(path.slice(1), JSON.stringify(content)));
  connection.onChange();
}

tabs.addEventListener('message', ({ data }) => ended(data));
document.addEventListener('visibilitychange', () => document.hidden && !navigator.locks && waiting?.abort());
