// Places in a title, in seconds.

/** @typedef {import("./api.js").Segment} Segment */

/**
 * Returns the index of the last of some ascending times that is not after a place, or 0.
 * @param {number[]} times
 * @param {number} place
 */
export function indexAt(times, place) {
  const after = times.findIndex((time) => time > place);
  return Math.max(0, (after < 0 ? times.length : after) - 1);
}

// A playlist may have a key frame this much later than the film, and so than a chapter that begins with it.
const padSeconds = 0.15;

/**
 * Returns the last point at or before a place where play can begin. Between two of them a browser would have no
 * pictures until the next.
 * @param {number[]} seekTimes
 * @param {number} place
 */
export const pointBefore = (seekTimes, place) => seekTimes[indexAt(seekTimes, place + padSeconds)] ?? 0;

/** @param {HTMLMediaElement} media @param {number} place */
export function isBuffered({ buffered }, place) {
  return Array.from({ length: buffered.length }).some((_, i) => buffered.start(i) <= place && place < buffered.end(i));
}

/**
 * Returns the stretches of a title that have arrived.
 * @param {Segment[]} segments
 * @param {number} duration
 */
export function arrived(segments, duration) {
  /** @type {{from: number, to: number}[]} */
  const stretches = [];
  segments.forEach(({ start, received }, i) => {
    if (received < 1) return;
    const to = segments[i + 1]?.start ?? duration;
    const last = stretches.at(-1);
    if (last?.to === start) last.to = to;
    else stretches.push({ from: start, to });
  });
  return stretches;
}
