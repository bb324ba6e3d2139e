// What to tell a viewer whose picture stands still.

import { explain } from "./notice.js";
import { clock, countdown, sentence } from "./words.js";

/**
 * @typedef {object} Situation
 * @property {import("./api.js").Status | null} status
 * @property {unknown} failure of the connection to the daemon, or null
 * @property {"codec" | "browser" | null} unplayable
 * @property {boolean} starved whether the browser lacks what comes next
 * @property {boolean} blocked whether the browser wants a click before it makes sound
 * @property {boolean} ended
 * @property {number} place in seconds
 * @property {number | null} left the place that the viewer has sought away from, until play goes on
 * @property {boolean} sought whether the viewer waits at a place of their choice
 *
 * @typedef {{seek: (place: number) => void, play: () => void, elsewhere: () => void}} Remedies
 */

/** @param {Situation} now @param {Remedies} remedies @returns {import("./notice.js").Message | null} */
export function describe(now, { seek, play, elsewhere }) {
  const { status, place, left } = now;
  if (now.unplayable) {
    return {
      heading: "This browser cannot play this title",
      text: now.unplayable === "codec"
        ? "It refuses the format of the pictures or the sound. VLC plays nearly all, or the server can convert the film with `--transcode`."
        : "It has no way to play HLS. Use a newer browser, or VLC.",
      actions: [{ label: "Open in VLC", run: elsewhere }],
    };
  }
  const restart = () => {
    seek(0);
    play();
  };
  if (now.ended) {
    return { heading: "The end", actions: [{ label: "Back to the library", run: () => (location.hash = "") }, { label: "Watch again", run: restart }] };
  }
  // Whatever else is the matter, what the browser holds plays on undisturbed.
  if (!now.starved) return now.blocked ? { heading: "Ready", actions: [{ label: "Play", run: play }] } : null;
  if (now.failure !== null) return explain(now.failure);
  if (status?.error) return { heading: "The title is not arriving", text: `${sentence(status.error)} This page keeps trying.` };
  if (status?.silent) {
    return { heading: "The broadcast has gone silent", text: "Play goes on when it is back. If it stays away, check the server.", busy: true };
  }
  const wait = status?.starts_in ?? 0;
  if (wait < 1) return { heading: "Tuning in", busy: true };
  if (now.sought && place > 0) {
    const back = left ? [{ label: `Back to ${clock(left)}`, run: () => seek(left) }] : [];
    return {
      heading: `Plays from ${clock(place)} in ${countdown(wait)}`,
      text: "This part has not arrived yet. The broadcast repeats the opening most often, so later places take longer.",
      actions: [...back, { label: "Start from the beginning", run: restart }],
      busy: true,
    };
  }
  return {
    heading: `${place > 0 ? "Plays on" : "Starts"} in ${countdown(wait)}`,
    text: "Enough is being gathered to play to the end without a pause.",
    busy: true,
  };
}
