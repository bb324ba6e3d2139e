// What this browser remembers between visits. Where storage is forbidden or full, it remembers nothing.

/** @param {string} key */
export function recall(key) {
  try {
    return localStorage.getItem(`pbstream:${key}`);
  } catch {
    return null;
  }
}

/** @param {string} key @param {string | null} value */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`pbstream:${key}`);
    else localStorage.setItem(`pbstream:${key}`, value);
  } catch {
    // Watching goes on without.
  }
}

/** @typedef {import("./api.js").Title} Title */

/** Returns where the viewer stopped, or 0. @param {Title} title */
export function placeIn(title) {
  const seconds = Number(recall(`place:${title.name}`));
  return worthResuming(title, seconds) ? seconds : 0;
}

/** @param {Title} title @param {number} seconds */
export function keepPlace(title, seconds) {
  remember(`place:${title.name}`, worthResuming(title, seconds) ? seconds.toFixed(1) : null);
}

/** Nobody wants to resume the first moments or the credits, and a place says nothing of the way to it. @param {Title} title @param {number} seconds */
const worthResuming = (title, seconds) => !title.paths && seconds >= 5 && seconds < title.duration - Math.max(2, title.duration * 0.03);
