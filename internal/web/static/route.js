// The address after the # says what the page shows, so that links, reloading and the back button work.

const prefix = "#watch/";

/** @param {string} name */
export const addressOf = (name) => prefix + encodeURIComponent(name);

/** Returns the name of the title that the address asks for, or null for the library. */
export function chosenName() {
  try {
    return location.hash.startsWith(prefix) ? decodeURIComponent(location.hash.slice(prefix.length)) : null;
  } catch {
    return null; // a broken escape
  }
}
