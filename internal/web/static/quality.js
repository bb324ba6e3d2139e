// The menu that caps the quality, and the badge that names the one on the screen.

import { part, setText } from "./dom.js";
import { recall, remember } from "./memory.js";
import { fillMenu } from "./menus.js";
import { indexAt } from "./places.js";

/** @typedef {import("./api.js").Title} Title */
/** @typedef {import("./api.js").Status} Status */

/** Returns the cap that the viewer chose last time, or "" if this title has no such quality. @param {Title} title */
export const likedQuality = (title) => title.qualities?.find((q) => q.label === recall("quality"))?.label ?? "";

/**
 * Returns the layer that plays at a place, or -1 before any does. The daemon chooses well ahead of the screen.
 * @param {Status | null} status
 * @param {number} place in seconds
 */
export function layerAt(status, place) {
  const played = status?.played ?? [];
  return played[indexAt(played.map((change) => change.start), place)]?.layer ?? -1;
}

/**
 * @param {ParentNode} root
 * @param {Title} title
 * @param {Status | null} status
 * @param {number} place in seconds
 * @param {(quality: string) => void} cap
 */
export function drawQuality(root, title, status, place, cap) {
  const labels = (title.qualities ?? []).map((q) => q.label);
  const top = labels.length - 1;
  fillMenu(root, "qualities", {
    names: labels.map((label, layer) => (layer === top ? `Auto, up to ${label}` : layer > 0 ? `Up to ${label}` : label)).reverse(),
    chosen: Math.max(0, top - (status?.cap ?? top)),
    choose: (i) => {
      const label = labels[top - i] ?? "";
      remember("quality", i > 0 ? label : null);
      cap(label);
    },
  });
  const [badge, shown] = [part(root, ".quality"), labels[layerAt(status, place)]];
  badge.hidden = shown === undefined;
  setText(badge, shown ?? "");
}
