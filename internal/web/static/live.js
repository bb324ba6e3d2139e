// A live feed being watched. Its timeline is the window that the player can seek in, and ends at the live edge.

import { followViewing, hlsURL, newViewing } from "./api.js";
import { Controls } from "./controls.js";
import { find, instantiate, part, setText } from "./dom.js";
import { atLiveEdge, liveDelaySeconds, startEngine } from "./engine.js";
import { introduce } from "./introduce.js";
import { TrackMenus } from "./menus.js";
import { explain, Notice } from "./notice.js";
import { clock, rate, sentence } from "./words.js";

/** @typedef {import("./api.js").Title} Title */

const retryMilliseconds = 1500;
const segmentSeconds = 2;
/** A viewer who is no more than this behind the usual delay counts as live. */
const slackSeconds = 4;
const mediaEvents = ["timeupdate", "play", "pause", "playing", "waiting", "canplay", "seeking", "seeked", "ended", "volumechange"];

export class LiveWatch {
  #root = part(document, "#watch");
  #viewing = { viewing: newViewing(), quality: "" };
  #closing = new AbortController();
  #title;
  #video;
  #notice;
  #controls;
  /** @type {import("./engine.js").Engine | null} */
  #engine = null;
  /** @type {TrackMenus | null} */
  #menus = null;
  /** @type {import("./api.js").Status | null} */
  #status = null;
  /** @type {unknown} of the connection to the daemon */
  #failure = null;
  #unplayable = false;
  #blocked = false;
  /** The end of the last segment, and when that came. */
  #newest = { end: 0, since: 0 };

  /** @param {Title} title */
  constructor(title) {
    this.#title = title;
    this.#root.replaceChildren(instantiate("player"));
    this.#root.hidden = false;
    const stage = part(this.#root, ".stage");
    const { signal } = this.#closing;
    this.#video = find(stage, "video", HTMLVideoElement);
    this.#notice = new Notice(part(stage, ".notice"));
    this.#controls = new Controls(stage, 1, {
      place: () => this.#video.currentTime - this.#window().from,
      seek: (place) => this.#seek(this.#window().from + place),
      toggle: () => (this.#video.paused ? this.#play() : this.#video.pause()),
      nextSubtitles() {},
      caption: (place) => this.#caption(place),
    }, signal);
    part(stage, ".to-live").onclick = () => {
      this.#seek(Infinity);
      this.#play();
    };
    part(this.#root, ".reception").remove(); // a feed has no segments that fill
    this.#video.addEventListener("playing", () => (this.#blocked = false), { signal });
    for (const name of mediaEvents) this.#video.addEventListener(name, () => this.#draw(), { signal });
    introduce(this.#root, title);
    void this.#follow();
    this.#draw();
    stage.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  close() {
    this.#closing.abort();
    this.#engine?.close();
    this.#root.hidden = true;
    this.#root.replaceChildren();
  }

  async #follow() {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const failure = await followViewing(this.#title, this.#viewing, 0, signal, (event) => this.#hear(event)).catch((error) => error);
      if (signal.aborted) return;
      this.#failure = failure ?? new Error("the daemon has hung up");
      this.#draw();
      await new Promise((resolve) => setTimeout(resolve, retryMilliseconds));
    }
  }

  /** @param {import("./api.js").ViewingEvent} event */
  #hear({ status }) {
    if (this.#closing.signal.aborted || !status?.live) return;
    // A player does not look again at a playlist that has ended.
    if (this.#status?.live?.state === "ended" && status.live.state === "live" && this.#video.ended) this.#stopEngine();
    this.#failure = null;
    this.#status = status;
    if (!this.#engine && !this.#unplayable && !status.error && status.live.to > status.live.from) this.#startEngine();
    this.#draw();
  }

  #startEngine() {
    const engine = startEngine(this.#video, hlsURL(this.#title.name, this.#viewing), atLiveEdge, {
      tracksChanged: () => this.#menus?.draw(),
      failed: (why) => queueMicrotask(() => {
        if (this.#engine !== engine) return;
        // A decoder that has played the feed has only stumbled, and the next status starts another.
        this.#unplayable = why === "codec" && this.#video.played.length === 0 && this.#failure === null && !this.#status?.error;
        this.#stopEngine();
      }),
    });
    this.#engine = engine;
    this.#unplayable = !engine;
    if (!engine) return;
    this.#menus = new TrackMenus(this.#root, engine);
    this.#play();
  }

  #stopEngine() {
    this.#engine?.close();
    this.#engine = this.#menus = null;
  }

  #play() {
    if (this.#video.ended) this.#seek(0);
    this.#video.play().catch((/** @type {DOMException} */ error) => {
      if (error.name !== "NotAllowedError" || this.#closing.signal.aborted) return;
      this.#blocked = true;
      this.#draw();
    });
  }

  #ended() {
    return this.#status?.live?.state === "ended";
  }

  /** Returns the ends of the timeline, in the video's time. The later moves on smoothly from segment to segment. */
  #window() {
    const { seekable } = this.#video;
    if (seekable.length === 0) return { from: 0, to: 0 };
    const [from, end, now] = [seekable.start(0), seekable.end(seekable.length - 1), performance.now() / 1000];
    if (Math.abs(end - this.#newest.end) > segmentSeconds / 2) this.#newest = { end, since: now };
    return { from, to: this.#ended() ? end : Math.max(from, end + Math.min(now - this.#newest.since, segmentSeconds) - liveDelaySeconds) };
  }

  /** @param {number} wanted in the video's time */
  #seek(wanted) {
    const { from, to } = this.#window();
    // The first segment may leave the window before it has been fetched.
    const first = (this.#status?.live?.from ?? 0) > 0 && !this.#ended() ? from + segmentSeconds : from;
    this.#video.currentTime = Math.min(Math.max(wanted, first), to);
  }

  /** @param {number} place on the timeline */
  #caption(place) {
    const { from, to } = this.#window();
    if (this.#ended()) return `${clock(place)} / ${clock(to - from)}`;
    return to - from - place > slackSeconds ? `−${clock(to - from - place)}` : "";
  }

  #draw() {
    const { from, to } = this.#window();
    const behind = to - this.#video.currentTime > slackSeconds;
    const button = part(this.#root, ".to-live");
    button.hidden = this.#ended();
    button.classList.toggle("behind", behind);
    setText(button, behind ? "Back to live" : "Live");
    const feed = this.#status?.live;
    const reach = feed?.rewinds ? `rewinds ${clock(feed.to - feed.from)}` : "rewinds as far as this daemon has heard it";
    setText(part(this.#root, ".facts"), [this.#ended() ? "Ended" : "Live", ...(feed ? [reach] : []), ...(this.#title.bit_rate ? [rate(this.#title.bit_rate)] : [])].join(" · "));
    this.#controls.resize(Math.max(to - from, 0.1));
    this.#controls.draw();
    this.#notice.show(this.#describe());
  }

  /** @returns {import("./notice.js").Message | null} */
  #describe() {
    const feed = this.#status?.live;
    const library = { label: "Back to the library", run: () => (location.hash = "") };
    if (this.#unplayable) return { heading: "This browser cannot play this feed", text: "VLC plays nearly all. Its address is below." };
    if (this.#video.ended) return { heading: "The feed has ended", actions: [library, { label: "Watch from the beginning", run: () => this.#play() }] };
    if (this.#video.readyState >= HTMLMediaElement.HAVE_FUTURE_DATA) {
      return this.#blocked ? { heading: "Ready", actions: [{ label: "Play", run: () => this.#play() }] } : null;
    }
    if (this.#failure !== null) return explain(this.#failure);
    if (this.#status?.error) {
      return { heading: "The feed is not arriving", text: sentence(this.#status.error), actions: [{ label: "Start it again", run: () => location.reload() }] };
    }
    if (feed?.state === "ended" && feed.to === feed.from) return { heading: "The feed has ended", text: feed.trouble && sentence(feed.trouble), actions: [library] };
    if (feed?.state === "waiting") {
      return { heading: "Waiting for the feed", text: feed.trouble ? sentence(feed.trouble) : "Its source sends nothing just now. Play goes on when it does.", busy: true };
    }
    if (this.#status?.silent) return { heading: "The broadcast has gone silent", text: "Play goes on when it is back. If it stays away, check the server.", busy: true };
    return { heading: "Tuning in", busy: true };
  }
}
