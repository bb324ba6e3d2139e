// Keeps the list of titles fresh, and shows either the library or one title.

import { fetchStatus, fetchTitles } from "./api.js";
import { Library } from "./library.js";
import { LiveWatch } from "./live.js";
import { explain } from "./notice.js";
import { chosenName } from "./route.js";
import { warmUp } from "./start.js";
import { Watch } from "./watch.js";
import { sentence } from "./words.js";

/** @typedef {import("./notice.js").Message} Message */

const refreshMilliseconds = 2000;

const library = new Library();
/** @type {import("./api.js").Title[]} */
let titles = [];
/** @type {Message | null} */
let trouble = { heading: "Listening for titles", busy: true };
/** @type {Watch | LiveWatch | null} */
let watch = null;
/** @type {string | null} */
let shown = null;

/** @param {number} beginning which of a branching title's ways to take */
function route(beginning = 0) {
  const name = chosenName();
  watch?.close();
  watch = null;
  const same = (/** @type {string} */ other) => other.localeCompare(name ?? "", undefined, { sensitivity: "accent" }) === 0;
  const title = name === null ? undefined : titles.find((each) => same(each.name));
  document.body.classList.toggle("watching", title !== undefined);
  document.title = title ? `${title.name} · pbstream` : "pbstream";
  if (title) {
    library.hide();
    watch = title.live ? new LiveWatch(title) : new Watch(title, beginning, route);
  } else {
    library.update(titles, trouble ?? (name === null ? null : notOnAir(name)));
    library.show(shown);
  }
  shown = title?.name ?? null;
}

/** @param {string} name @returns {Message} */
const notOnAir = (name) => ({ heading: "That title is not on the air", text: `“${name}” starts here if it comes. Or choose another.` });

/** @returns {Promise<Message>} */
async function whyEmpty() {
  const { error } = await fetchStatus();
  if (error) return { heading: "No broadcast is heard", text: sentence(error) };
  return { heading: "No titles yet", text: "A server is there, and may still be packing its films. They appear here by themselves.", busy: true };
}

async function refresh() {
  if (!watch) {
    try {
      titles = await fetchTitles();
      trouble = titles.length > 0 ? null : await whyEmpty();
    } catch (error) {
      trouble = explain(error);
    }
    if (!watch) route();
  }
  setTimeout(refresh, refreshMilliseconds);
}

// The cookie holds the token now, so it need not stand in the address bar or in a bookmark.
if (location.search) history.replaceState(null, "", location.pathname + location.hash);
addEventListener("hashchange", () => route());
// A page in the browser's back-and-forward cache would keep its viewing open.
addEventListener("pagehide", () => watch?.close());
addEventListener("pageshow", (event) => event.persisted && route());
void refresh().then(() => setTimeout(warmUp, 100));
