// Quantities as people read them.

/** Returns 4:05 or 1:02:03. @param {number} seconds */
export function clock(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const [h, m, s] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (/** @type {number} */ n) => String(n).padStart(2, "0");
  return h > 0 ? `${h}:${two(m)}:${two(s)}` : `${m}:${two(s)}`;
}

/** Returns a length of time, no more exactly than anyone cares. @param {number} seconds */
export function span(seconds) {
  if (seconds < 9.95) return `${Math.max(seconds, 0.1).toFixed(1)} s`;
  if (seconds < 89.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/** Returns the time left of a wait. @param {number} seconds */
export function countdown(seconds) {
  const whole = Math.ceil(seconds);
  if (whole >= 3600) return span(whole);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

/** @param {number} bitsPerSecond */
export const rate = (bitsPerSecond) =>
  bitsPerSecond < 999_500 ? `${Math.round(bitsPerSecond / 1e3)} kbit/s` : `${(bitsPerSecond / 1e6).toFixed(1)} Mbit/s`;

/** Returns "360p to 1080p". @param {string[]} labels */
export const range = (labels) => `${labels[0]} to ${labels.at(-1)}`;

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** Makes a sentence of one of the daemon's messages. @param {string} message */
export const sentence = (message) => message.trim().replace(/^./, (first) => first.toUpperCase()).replace(/\.?$/, ".");

/** Returns the form in which a search compares text: case and accents do not count. @param {string} text */
export const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
