// The gateway's routes. Times are in seconds, and rates in bits a second.

/**
 * @typedef {object} Title
 * @property {string} name
 * @property {string} id
 * @property {number} duration
 * @property {number} bit_rate
 * @property {number | null} wait null if the daemon's bandwidth is too little, or it cannot ask for a title on request
 * @property {"broadcast" | "on-demand" | "auto"} delivery
 * @property {string} server
 * @property {string} key
 * @property {boolean} [instant] the back channel spares the viewer that wait
 * @property {boolean} conflict
 * @property {boolean} poster
 * @property {{label: string, bit_rate: number}[]} [qualities] of a title with layers, lowest first
 * @property {Feed} [live]
 * @property {"upfront" | "deferred"} [choice] of a branching title
 * @property {Path[]} [paths] the default first
 * @property {{start: number}[]} [entries] to which the broadcast alone lets a viewer jump
 *
 * @typedef {{state: "waiting" | "live" | "ended", from: number, to: number, rewinds: boolean, trouble?: string}} Feed
 * @typedef {{name: string, duration: number, portions: {name: string, duration: number}[]}} Path
 * @typedef {{start: number, received: number, joined: boolean}} Segment
 * @typedef {{label: string, bit_rate: number, buffer: number, segments: Segment[]}} Layer
 *
 * @typedef {object} Status
 * @property {number | null} starts_in
 * @property {boolean} silent
 * @property {number} [fetched] bytes that have come over the back channel
 * @property {boolean} [over_http] no multicast arrives
 * @property {string} [error]
 * @property {number} stalls
 * @property {number} loss
 * @property {number} bandwidth
 * @property {Segment[]} segments of the base
 * @property {Layer[]} [layers]
 * @property {Feed} [live]
 * @property {"upfront" | "deferred"} [choice] of a branching title
 * @property {Path[]} [paths] the default first
 * @property {{start: number}[]} [entries] to which the broadcast alone lets a viewer jump
 * @property {number} [cap] the highest layer allowed
 * @property {{start: number, layer: number}[]} [played] what the player has been given
 *
 * @typedef {{start: number, title: string}} Chapter
 * @typedef {{chapters: Chapter[], seek_times: number[]}} Contents
 * @typedef {{status?: Status, contents?: Contents}} ViewingEvent
 */

/** Refusal is an answer other than success. Any other failure means that the daemon was not reached. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {AbortSignal} signal */
async function ask(path, signal, method = "GET") {
  const response = await fetch(path, { signal, method });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response;
}

const patiently = () => AbortSignal.timeout(10_000);

/** @returns {Promise<Title[]>} */
export const fetchTitles = async () => (await ask("api/titles", patiently())).json();

/** @returns {Promise<{interface: string, error?: string}>} */
export const fetchStatus = async () => (await ask("api/status", patiently())).json();

/** @param {string} name @param {string} file */
const titleURL = (name, file) => `titles/${encodeURIComponent(name)}/${file}`;

/** @param {Title} title */
export const posterURL = (title) => titleURL(title.name, "poster.jpg");

/** The ID of a viewing, its cap, if not the daemon's, and its way, if the title branches. Either request may be the one that opens it. @typedef {{viewing: string, quality: string, path?: string, chosen?: string}} Viewing */

/** @param {string} name @param {Viewing} viewing */
export const hlsURL = (name, viewing) => `${titleURL(name, "index.m3u8")}?${new URLSearchParams(viewing)}`;

/** @param {string} name @param {Viewing} viewing @param {number | null} place from which it will be fetched again */
export const putQuality = (name, viewing, place) =>
  ask(`api/${titleURL(name, "quality")}?${new URLSearchParams({ ...viewing, start: place?.toFixed(3) ?? "" })}`, patiently(), "PUT");

/** @param {string} name @param {Viewing} viewing */
export const putPath = (name, viewing) => ask(`api/${titleURL(name, "path")}?${new URLSearchParams(viewing)}`, patiently(), "PUT");

/** @param {string} name */
export const playlistURL = (name) => `playlist.m3u?title=${encodeURIComponent(name)}`;

/**
 * Returns the address that another player needs. The playlist has it with the token, which the page cannot read.
 * @param {string} name
 */
export async function fetchAddress(name) {
  const playlist = await (await ask(playlistURL(name), patiently())).text();
  return playlist.trim().split("\n").at(-1) ?? "";
}

/** Returns a new ID for a viewing. crypto.randomUUID is missing where the page comes over plain HTTP. */
export const newViewing = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/**
 * Opens a viewing and reports on it. The viewing lasts until the signal is aborted or the page goes.
 * @param {Title} title
 * @param {Viewing} viewing
 * @param {number} start
 * @param {AbortSignal} signal
 * @param {(event: ViewingEvent) => void} hear
 */
export async function followViewing(title, viewing, start, signal, hear) {
  const query = new URLSearchParams({ ...viewing, v: title.id.slice(0, 8), start: start.toFixed(3) });
  const response = await ask(`api/titles/${encodeURIComponent(title.name)}/events?${query}`, signal);
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; reader; ) {
    const { value, done } = await reader.read();
    if (done) break;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) hear(JSON.parse(line));
  }
}
