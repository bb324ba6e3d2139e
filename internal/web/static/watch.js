// One title being watched: its viewing on the daemon, the engine that plays it, and what the page shows of both.

import { followViewing, hlsURL, newViewing, posterURL, putPath, putQuality } from "./api.js";
import { Controls } from "./controls.js";
import { find, instantiate, part, setText } from "./dom.js";
import { startEngine } from "./engine.js";
import { beginnings, drawPaths, Forks } from "./forks.js";
import { introduce } from "./introduce.js";
import { keepPlace, placeIn } from "./memory.js";
import { drawChapters, TrackMenus } from "./menus.js";
import { Notice } from "./notice.js";
import { arrived, isBuffered, pointBefore } from "./places.js";
import { drawQuality, likedQuality } from "./quality.js";
import { drawReception } from "./reception.js";
import { describe } from "./situation.js";
import { range, rate, span } from "./words.js";

/** @typedef {import("./api.js").Title} Title */

const retryMilliseconds = 1500;
const mediaEvents = ["timeupdate", "play", "pause", "playing", "waiting", "canplay", "seeking", "seeked", "ended", "volumechange"];

export class Watch {
  #root = part(document, "#watch");
  #viewing;
  #closing = new AbortController();
  #title;
  #video;
  #notice;
  #controls;
  /** @type {Forks | null} */
  #forks = null;
  /** @type {import("./engine.js").Engine | null} */
  #engine = null;
  /** @type {TrackMenus | null} */
  #menus = null;
  /** @type {import("./api.js").Contents | null} */
  #contents = null;
  /** Where the engine starts, or will, in seconds. */
  #start;
  #wantsPlay = true;
  /** @type {Omit<import("./situation.js").Situation, "starved" | "ended" | "place">} */
  #state = { status: null, failure: null, unplayable: null, blocked: false, left: null, sought: false };

  /** @param {Title} title @param {number} beginning which of a branching title's to take @param {(beginning: number) => void} restart */
  constructor(title, beginning, restart) {
    const ways = beginnings(title);
    const way = ways[beginning]?.way;
    this.#title = title;
    this.#viewing = { viewing: newViewing(), quality: likedQuality(title), path: "", chosen: "" };
    if (way) this.#take(way);
    this.#start = placeIn(title);
    this.#state.sought = this.#start > 0;
    // The request comes first, as the wait runs from it.
    void this.#follow();
    this.#root.replaceChildren(instantiate("player"));
    this.#root.hidden = false;
    const stage = part(this.#root, ".stage");
    const { signal } = this.#closing;
    this.#video = find(stage, "video", HTMLVideoElement);
    this.#notice = new Notice(part(stage, ".notice"));
    this.#controls = new Controls(stage, this.#title.duration, {
      place: () => this.#place(),
      seek: (place) => this.#seek(place),
      toggle: () => this.#setPlaying(this.#video.paused),
      nextSubtitles: () => this.#menus?.nextSubtitles(),
    }, signal);
    if (way) this.#forks = new Forks(title, way, part(stage, ".fork"), (next) => void this.#turn(next));
    drawPaths(this.#root, ways, beginning, restart);
    // Any other place has to wait for the contents, which say where play can begin.
    if (this.#start === 0) this.#startEngine();
    this.#video.addEventListener("playing", () => Object.assign(this.#state, { blocked: false, left: null, sought: false }), { signal });
    this.#video.addEventListener("timeupdate", () => this.#keepPlace(), { signal });
    for (const name of mediaEvents) this.#video.addEventListener(name, () => this.#draw(), { signal });
    this.#introduce();
    this.#draw();
    stage.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  /** Ends the viewing, which frees the daemon's groups at once. */
  close() {
    this.#closing.abort();
    this.#stopEngine();
    this.#root.hidden = true;
    this.#root.replaceChildren();
  }

  #introduce() {
    const title = this.#title;
    introduce(this.#root, title);
    setText(part(this.#root, ".facts"), `${span(title.duration)} · ${title.qualities ? range(title.qualities.map((q) => q.label)) : rate(title.bit_rate)}`);
    if (title.delivery !== "broadcast") {
      setText(part(this.#root, ".reception .how"), "Each bar is a segment of the title. The server sends it only while somebody watches, and viewers share what it sends.");
    }
    if (title.poster) this.#video.poster = posterURL(title);
  }

  /** @param {import("./forks.js").Way} way */
  #take({ path, chosen }) {
    this.#title = { ...this.#title, duration: path.duration };
    Object.assign(this.#viewing, { path: path.name, chosen: String(chosen) });
  }

  /** @param {import("./forks.js").Way} way */
  async #turn(way) {
    this.#take(way);
    this.#controls.resize(this.#title.duration);
    this.#introduce();
    // Play would stop at the fork without it.
    while (!this.#closing.signal.aborted && !(await putPath(this.#title.name, this.#viewing).catch(() => null))) {
      await new Promise((resolve) => setTimeout(resolve, retryMilliseconds / 3));
    }
  }

  /** Keeps the viewing open for as long as the title is shown, through restarts of the daemon too. */
  async #follow() {
    const { signal } = this.#closing;
    for (let place = this.#start; !signal.aborted; place = this.#placeWithin()) {
      const failure = await followViewing(this.#title, this.#viewing, place, signal, (event) => this.#hear(event)).catch((error) => error);
      if (signal.aborted) return;
      this.#state.failure = failure ?? new Error("the daemon has hung up");
      this.#draw();
      await new Promise((resolve) => setTimeout(resolve, retryMilliseconds));
    }
  }

  /** @param {import("./api.js").ViewingEvent} event */
  #hear({ status, contents }) {
    if (this.#closing.signal.aborted) return;
    this.#state.failure = null;
    if (contents) {
      const { entries } = this.#title;
      if (entries && contents.chapters.length === 0) contents.chapters = [{ start: 0 }, ...entries].map(({ start }) => ({ start, title: "" }));
      this.#contents = contents;
      this.#controls.mark("marks", contents.chapters.filter((c) => c.start > 0).map((c) => ({ from: c.start, to: c.start })));
    }
    if (status) {
      this.#state.status = status;
      this.#controls.mark("arrived", arrived(status.segments, this.#title.duration));
      drawReception(part(this.#root, ".reception"), status, this.#title.duration, this.#place());
    }
    if (!this.#engine && this.#contents && !this.#state.unplayable && !this.#state.status?.error) this.#startEngine();
    this.#draw();
  }

  #startEngine() {
    this.#start = pointBefore(this.#contents?.seek_times ?? [], this.#start);
    const engine = startEngine(this.#video, hlsURL(this.#title.name, this.#viewing), this.#start, {
      tracksChanged: () => this.#menus?.draw(),
      failed: (why) => queueMicrotask(() => this.#engine === engine && this.#failed(why)),
    });
    this.#engine = engine;
    if (!engine) {
      this.#state.unplayable = "browser";
      return;
    }
    this.#menus = new TrackMenus(this.#root, engine);
    this.#setPlaying(this.#wantsPlay);
  }

  #stopEngine() {
    this.#start = this.#place();
    this.#engine?.close();
    this.#engine = this.#menus = null;
  }

  /** A new engine starts with the next good status, unless it would fail alike. @param {"codec" | "network"} why */
  #failed(why) {
    // Native players report an answer that is no playlist as a format that they do not know.
    const { failure, status } = this.#state;
    if (why === "codec" && failure === null && status && !status.error) this.#state.unplayable = why;
    this.#stopEngine();
    this.#draw();
  }

  #place() {
    return this.#engine && this.#video.readyState > HTMLMediaElement.HAVE_NOTHING && this.#video.currentTime > 0 ? this.#video.currentTime : this.#start;
  }

  /** The daemon refuses a place at the very end. */
  #placeWithin() {
    return Math.min(this.#place(), Math.max(0, this.#title.duration - 1));
  }

  /** Only what has played counts, so that a seek that is given up does not lose the place. */
  #keepPlace() {
    if (this.#engine && !this.#starved()) keepPlace(this.#title, this.#place());
  }

  #starved() {
    return this.#video.readyState < HTMLMediaElement.HAVE_FUTURE_DATA;
  }

  /** @param {boolean} playing */
  #setPlaying(playing) {
    this.#wantsPlay = playing;
    if (!playing) return this.#video.pause();
    if (this.#video.ended) this.#seek(0);
    this.#video.play().catch((/** @type {DOMException} */ error) => {
      // Any other refusal comes of a pause or of a failure that the engine reports.
      if (error.name !== "NotAllowedError" || this.#closing.signal.aborted) return;
      this.#state.blocked = true;
      this.#draw();
    });
  }

  /** @param {number} wanted in seconds */
  #seek(wanted) {
    const from = this.#place();
    const times = this.#contents?.seek_times ?? [];
    let to = Math.max(0, Math.min(wanted, this.#title.duration - 0.1, Math.max(from, this.#forks?.limit() ?? Infinity)));
    if (!isBuffered(this.#video, to) && times.length > 0) {
      const before = pointBefore(times, to);
      // A step forward must not end behind where it began.
      to = to > from && before <= from ? (times.find((time) => time > from) ?? to) : before;
      to = this.#engine?.landing?.(to) ?? to;
    }
    if (!this.#starved()) this.#state.left = from;
    this.#state.sought = true;
    if (this.#engine && this.#video.readyState > HTMLMediaElement.HAVE_NOTHING) {
      this.#video.currentTime = this.#start = to;
      // A daemon that fetches just in time learns of a short step only from a request that is given up.
      if (to > from && this.#state.status?.fetched) this.#engine.askAgain?.(to);
    } else {
      // An element that has loaded nothing cannot seek.
      this.#stopEngine();
      this.#start = to;
      if (this.#contents && !this.#state.unplayable) this.#startEngine();
    }
    this.#draw();
  }

  /** Plays on from the last seek point, as the browser holds half a minute in the old quality. @param {string} quality */
  async #cap(quality) {
    this.#viewing.quality = quality;
    const from = this.#starved() ? null : pointBefore(this.#contents?.seek_times ?? [], this.#placeWithin());
    // If the daemon is away, the viewing opens with this cap when it is back.
    const done = await putQuality(this.#title.name, this.#viewing, from).then(() => true, () => false);
    if (!done || from === null || !this.#engine || this.#video.ended) return;
    this.#stopEngine();
    this.#startEngine();
  }

  #draw() {
    const place = this.#place();
    const seek = (/** @type {number} */ to) => this.#seek(to);
    this.#forks?.draw(place, place > 0);
    this.#controls.draw();
    drawChapters(this.#root, this.#contents?.chapters ?? [], place, seek);
    drawQuality(this.#root, this.#title, this.#state.status, place, (quality) => void this.#cap(quality));
    this.#notice.show(describe({ ...this.#state, place, starved: this.#starved(), ended: this.#video.ended }, {
      seek,
      play: () => this.#setPlaying(true),
      elsewhere: () => {
        find(this.#root, ".elsewhere", HTMLDetailsElement).open = true;
        part(this.#root, ".playlist").focus();
      },
    }));
  }
}
