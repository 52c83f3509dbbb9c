// The pieces that the views share.

import { el, styled } from './dom.js';

export const card = (title, note, ...body) => el('section.card', { 'data-key': title }, el('h2', el('span', title), el('small', note)), body);
export const tile = (label, value, note, tone = '') => el(`div.tile.${tone}`, el('span', label), el('b', value), el('small', note));
export const badge = (text, tone) => el(`span.badge.${tone}`, text);
export const none = text => el('p.none', text);
/** A name that loses its start where there is no room, since paths and partitions differ at their ends. */
export const clipped = text => el('span.clip', { title: text }, el('bdi', text));
export const row = (key, ...cards) => el('div.row', { 'data-key': key }, cards);
export const tiles = (...all) => el('div.tiles', { 'data-key': 'tiles' }, all);

export const blank = (title, ...text) => el('section.card.blank',
  el('img', { src: 'logo.svg', alt: '', width: 44, height: 44 }), el('h1', title), el('p.muted', text));

export const banner = (tone, title, aside, ...body) => el(`section.verdict.${tone}`, { 'data-key': 'verdict' },
  el('div.head', el('h1', title), el('span.muted', aside)), body);

export const trace = failure => failure && el('details', { open: '' }, el('summary', 'Cause and stack'), el('pre', failure.trace.join('\n')));

/** A bar of parts, each a tone and a fraction of the whole length. */
export const meter = (...parts) => el('div.meter',
  parts.map(([tone, fraction]) => styled(el(`i.${tone}`), { width: `${100 * (fraction || 0)}%` })));

/** Each column is a heading, a function from a row to its cell, and optional classes. `marks` gives a row's attributes. */
export function table(rows, marks, columns) {
  const cell = (tag, classes, content) => el(`${tag}.${classes ?? ''}`, content);
  return el('div.scroll', el('table',
    el('thead', el('tr', columns.map(([heading, , classes]) => cell('th', classes, heading)))),
    el('tbody', rows.map(one => el('tr', marks(one), columns.map(([, show, classes]) => cell('td', classes, show(one))))))));
}
