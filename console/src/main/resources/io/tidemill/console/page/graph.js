// A job's stages as boxes in levels, with an arrow for each shuffle.

import { drawPaths, el } from './dom.js';
import { counted, whole } from './format.js';

/** The boxes. `stages` has inputs first, and `statusOf` gives a stage's status and tone. */
export function graph(stages, statusOf) {
  // Counting from the end puts each stage just before the first that reads it.
  const distance = new Map();
  for (const stage of stages.toReversed()) {
    if (!distance.has(stage.id)) distance.set(stage.id, 0);
    stage.inputs.forEach(input => distance.set(input, Math.max(distance.get(input) ?? 0, distance.get(stage.id) + 1)));
  }
  const levels = [];
  stages.forEach(stage => (levels[distance.get(stage.id)] ??= []).push(box(stage, ...statusOf(stage))));
  return el('div.graph-frame', el('div.graph',
    el('div.edges', { 'data-own': 'edges' }), levels.reverse().map(level => el('div.level', level))));
}

function box(stage, status, tone) {
  const ran = ['RUNNING', 'SUCCEEDED', 'FAILED', 'UNKNOWN'].includes(stage.status);
  return el(`div.stage.${tone}`, { id: `stage-${stage.id}` },
    el('div', el('b', `Stage ${stage.id}`),
      el('span.muted', ran ? `${whole(stage.tasksDone)} of ${counted(stage.tasks, 'task')}` : status)),
    stage.omittedOperators > 0 && el('div.operator.muted', counted(stage.omittedOperators, 'earlier operator')),
    stage.operators.map(({ name, line }) => el('div.operator', el('span', name), el('code.muted', line))));
}

/** Draws the arrows between the boxes, wherever the style sheet has put them. */
export function drawEdges(stages) {
  const layer = document.querySelector('.edges');
  const origin = layer.getBoundingClientRect();
  const downwards = getComputedStyle(layer.parentElement).flexDirection === 'column';
  const place = id => document.getElementById(`stage-${id}`)?.getBoundingClientRect();
  // Points are given along and across the flow, so that one formula serves both directions.
  const point = (along, across) => (downwards
    ? `${across - origin.left} ${along - origin.top}`
    : `${along - origin.left} ${across - origin.top}`);
  const middle = rect => (downwards ? rect.left + rect.width / 2 : rect.top + rect.height / 2);
  const arrow = (from, to) => {
    const [start, end] = downwards ? [from.bottom, to.top - 2] : [from.right, to.left - 2];
    const [source, target, bend] = [middle(from), middle(to), (start + end) / 2];
    return `M${point(start, source)} C${point(bend, source)} ${point(bend - 8, target)} ${point(end - 8, target)}`
      + ` L${point(end, target)} M${point(end - 6, target - 4)} L${point(end, target)} L${point(end - 6, target + 4)}`;
  };
  drawPaths(layer, stages.flatMap(stage => stage.inputs.map(place).filter(Boolean).map(from => arrow(from, place(stage.id)))));
}
