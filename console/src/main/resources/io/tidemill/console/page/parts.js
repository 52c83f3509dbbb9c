// The pieces that the views share.

import { el, styled } from './dom.js';

export const card = (title, note, ...body) => el('section.card', el('h2', el('span', title), el('small', note)), body);
export const tile = (label, value, note, tone = '') => el(`div.tile.${tone}`, el('span', label), el('b', value), el('small', note));
export const badge = (text, tone) => el(`span.badge.${tone}`, text);
export const none = text => el('p.none', text);
export const clipped = text => el('span.clip', { title: text }, text);

export const blank = (title, ...text) => el('section.card.blank',
  el('img', { src: 'logo.svg', alt: '', width: 44, height: 44 }), el('h1', title), el('p.muted', text));

export const banner = (tone, title, aside, ...body) => el(`section.verdict.${tone}`,
  el('div.head', el('h1', title), el('span.muted', aside)), body);

export const trace = failure => failure && el('details', el('summary', 'Cause and stack'), el('pre', failure.trace.join('\n')));

/** A bar of parts, each a tone and a fraction of the whole length. */
export const meter = (...parts) => el('div.meter',
  parts.map(([tone, fraction]) => styled(el(`i.${tone}`), { width: `${100 * (fraction || 0)}%` })));

/** Each column is a heading, a function from a row to its cell, and optional classes. */
export function table(rows, columns) {
  const cell = (tag, classes, content) => el(`${tag}.${classes ?? ''}`, content);
  return el('div.scroll', el('table',
    el('thead', el('tr', columns.map(([heading, , classes]) => cell('th', classes, heading)))),
    el('tbody', rows.map(row => el('tr', columns.map(([, show, classes]) => cell('td', classes, show(row))))))));
}
