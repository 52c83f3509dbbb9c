// A stream's graph: a row of figures for each operator, with lines in the margin that lead from inputs down to readers.

import { drawPaths, el } from './dom.js';
import { NONE, about, bytes, counted, lagText, moment, percent, span, whole } from './format.js';
import { card, meter, none } from './parts.js';
import { isFlowing } from './trends.js';

const LEAST_STUCK_MILLIS = 2000;
const BEND = 18;

/** Each after its inputs, and as close to them as can be. */
function inFlowOrder(all) {
  const seen = new Set();
  const visit = one => (seen.has(one) ? [] : seen.add(one) && [...one.inputs.flatMap(id => visit(all[id])), one]);
  return [...all.filter(one => one.role === 'OUTPUT'), ...all].flatMap(visit);
}

/** A lane for each id. An operator keeps its lane down to its last reader, which may then take it over. */
function lanesOf(ordered) {
  const takenUntil = [];
  return new Map(ordered.map((one, place) => {
    const free = takenUntil.findIndex(until => until <= place);
    const lane = free < 0 ? takenUntil.length : free;
    takenUntil[lane] = ordered.findLastIndex(reader => reader.inputs.includes(one.id));
    return [one.id, lane];
  }));
}

function withVariable(element, name, value) {
  element.style.setProperty(name, value);
  return element;
}

export function operators(stream) {
  if (stream.operators.length === 0) return card('Operators', '', none('The stream has not started'));
  const ordered = inFlowOrder(stream.operators);
  const lanes = lanesOf(ordered);
  const heading = el('div.step.heading', el('span', 'From sources down to outputs'), el('span.number', 'Rate'),
    el('span', 'Time: recent share, and in all'), el('span.number', 'State'), el('span.number', 'Watermark'), el('span.number', 'Skipped'));
  return card('Operators', '', withVariable(
    el('div.flow', el('div.edges', { 'data-own': 'links' }), heading, ordered.map(one => step(one, lanes.get(one.id), stream))),
    '--lanes', Math.max(...lanes.values()) + 1));
}

function step(one, lane, stream) {
  const { summary, sources, states, runningBatch } = stream;
  const source = sources.find(({ operator }) => operator === one.id);
  const state = states.find(({ name }) => name === one.state);
  // A window hands on the start of its oldest open one, which says less than the watermark that it goes by.
  const watermark = state?.watermark ?? one.watermark;
  const stuck = runningBatch?.operator === one.id && runningBatch.millis > Math.max(LEAST_STUCK_MILLIS, summary.intervalMillis);
  const cell = (label, content, classes = '') =>
    el(`div.number.${content ? classes : 'empty.muted'}`, { 'data-label': label }, content || NONE);
  const note = (key, text) => text && el('p.note.warn', { 'data-key': key }, text);
  return el(`div.step.${stuck ? 'stuck' : ''}`, { id: `operator-${one.id}`, 'data-key': one.id },
    el('div', withVariable(el(`i.node.${one.role}`), '--lane', lane), el('b', one.name), ' ',
      el('code.muted', one.name === one.kind ? one.line : `${one.kind} at ${one.line}`),
      source && ' ', source && el('span.muted', `· lag ${source.lag == null ? 'unknown' : lagText(source.lag, source.unit)}`)),
    cell('Rate', isFlowing(stream) && one.recordsPerSecond != null && `${about(one.recordsPerSecond)}/s`),
    cell('Time', el('span.share',
      meter([one.busyFraction > 0.5 ? 'c2' : 'c0', one.busyFraction]), el('span', percent(one.busyFraction)), el('span.muted', span(one.millis)))),
    cell('State', state && `${counted(state.keys, 'key')}, ${bytes(state.bytes)}`),
    cell('Watermark', watermark != null && moment(watermark)),
    cell('Skipped', one.badRecords > 0 && whole(one.badRecords), 'warn'),
    note('stuck', stuck && `Batch ${runningBatch.id} has taken ${span(runningBatch.millis)} so far, and is now in ${runningBatch.activity}.`),
    note('outage', source?.outage),
    note('late', state?.lateRecords > 0 && `Late, or far ahead of the clock: ${counted(state.lateRecords, 'record')}`),
    note('error', one.lastError && `Last error: ${one.lastError}`));
}

/** Draws the lines between the rows, wherever the style sheet has put them. */
export function drawLinks({ operators: all }) {
  const layer = document.querySelector('.flow > .edges');
  if (!layer) return;
  const origin = layer.getBoundingClientRect();
  const centres = all.map(({ id }) => {
    const { left, top, width, height } = document.querySelector(`#operator-${id} .node`).getBoundingClientRect();
    return [left + width / 2 - origin.left, top + height / 2 - origin.top];
  });
  const link = ([fromX, fromY], [x, y]) => `M${fromX} ${fromY} V${y - BEND} Q${fromX} ${y} ${x} ${y}`;
  drawPaths(layer, all.flatMap(one => one.inputs.map(input => link(centres[input], centres[one.id]))));
}
