// Numbers and times as people read them.

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const short = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const NONE = '–';
export const whole = number => number.toLocaleString('en');
export const about = number => compact.format(Math.round(number * 100) / 100);
export const percent = fraction => `${Math.round(fraction * 100)}%`;
export const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;
export const sum = numbers => numbers.reduce((total, number) => total + number, 0);
export const clock = time => new Date(time).toLocaleTimeString('en-GB');

export function span(millis) {
  const units = [['d', 86400e3], ['h', 3600e3], ['min', 60e3], ['s', 1e3]];
  const [unit, size] = units.find(([, length]) => millis >= length) ?? ['ms', 1];
  return `${short.format(Math.round(millis * 100) / 100 / size)} ${unit}`;
}

export function bytes(number) {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, number)) / 3));
  return `${short.format(number / 1000 ** power)} ${units[power]}`;
}

/** A lag with its unit. `figure` writes a count. */
export function lagText(amount, unit, figure = whole) {
  if (amount == null) return 'Unknown';
  return unit === 'BYTES' ? bytes(amount) : `${figure(amount)} ${unit === 'RDDS' ? 'RDD' : 'record'}${amount === 1 ? '' : 's'}`;
}

export const againstTheClock = (time, now) => `${span(Math.abs(now - time))} ${now < time ? 'ahead of' : 'behind'} the clock`;

/** The local time, with the date unless it is today's. */
export function moment(time) {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return NONE;
  return date.toDateString() === new Date().toDateString() ? clock(time) : date.toLocaleString('sv');
}
