// The buttons, the timeline and the keys of the player. The browser's own could not show what has arrived, and
// would seek to places where play cannot begin.

import { find, part, setNumbers, setText } from "./dom.js";
import { recall, remember } from "./memory.js";
import { clock } from "./words.js";

/**
 * @typedef {object} Player
 * @property {() => number} place in seconds
 * @property {(place: number) => void} seek
 * @property {() => void} toggle between play and pause
 * @property {() => void} nextSubtitles
 * @property {(place: number) => string} [caption] in place of the time and the length
 */

const skipSeconds = 10;
const idleMilliseconds = 2500;

export class Controls {
  #stage;
  #video;
  #position;
  #duration;
  #player;
  #dragging = false;
  #idleTimer = 0;

  /** @param {HTMLElement} stage @param {number} duration @param {Player} player @param {AbortSignal} signal */
  constructor(stage, duration, player, signal) {
    const video = find(stage, "video", HTMLVideoElement);
    const position = find(stage, ".position", HTMLInputElement);
    const volume = find(stage, ".volume", HTMLInputElement);
    this.#stage = stage;
    this.#video = video;
    this.#position = position;
    this.#duration = duration;
    this.#player = player;

    position.max = String(duration);
    position.oninput = () => {
      this.#dragging = true;
      this.draw();
    };
    // Only the place where the slider is let go is fetched, as each seek changes what the daemon listens to.
    position.onchange = () => {
      this.#dragging = false;
      player.seek(position.valueAsNumber);
    };
    // A slider that is let go where it began reports no change.
    position.onpointerup = position.onpointercancel = () => setTimeout(() => (this.#dragging = false));
    video.volume = Math.min(1, Math.max(0, Number(recall("volume") ?? 1) || 0));
    volume.oninput = () => {
      video.volume = volume.valueAsNumber;
      video.muted = false;
      remember("volume", volume.value);
    };
    part(stage, ".toggle").onclick = player.toggle;
    part(stage, ".mute").onclick = () => (video.muted = !video.muted);
    part(stage, ".full").onclick = video.ondblclick = () => this.#toggleFullScreen();
    // A finger's first touch only brings the controls back.
    video.onpointerup = (event) => {
      if (event.button === 0 && (event.pointerType === "mouse" || !stage.classList.contains("idle"))) player.toggle();
    };
    stage.onpointerup = video.onplaying = video.onpause = () => this.#wake();
    stage.onpointermove = (event) => event.pointerType === "mouse" && this.#wake();
    document.addEventListener("keydown", (event) => this.#key(event), { signal });
  }

  /** The timeline of a live feed grows, and that of a branching title follows its choices. It holds still under a finger. @param {number} duration */
  resize(duration) {
    if (!this.#dragging) this.#position.max = String((this.#duration = duration));
  }

  draw() {
    const video = this.#video;
    if (!this.#dragging) this.#position.valueAsNumber = this.#player.place();
    const place = this.#position.valueAsNumber;
    const [now, length] = [clock(place), clock(Math.max(1, Math.round(this.#duration)))];
    const caption = this.#player.caption?.(place);
    this.#position.setAttribute("aria-valuetext", caption === undefined ? `${now} of ${length}` : caption || "Live");
    setText(part(this.#stage, ".time"), caption ?? `${now} / ${length}`);
    setNumbers(part(this.#stage, ".played"), { share: place / this.#duration });
    find(this.#stage, ".volume", HTMLInputElement).valueAsNumber = video.muted ? 0 : video.volume;
    this.#label(".toggle", video.paused ? "play" : "pause", video.paused ? "Play" : "Pause");
    this.#label(".mute", video.muted || video.volume === 0 ? "mute" : "loud", video.muted ? "Unmute" : "Mute");
  }

  /** @param {"arrived" | "marks"} layer of the timeline @param {{from: number, to: number}[]} stretches in seconds */
  mark(layer, stretches) {
    part(this.#stage, `.${layer}`).replaceChildren(...stretches.map(({ from, to }) =>
      setNumbers(document.createElement("span"), { from: from / this.#duration, to: to / this.#duration })));
  }

  /** @param {string} selector @param {string} icon @param {string} label */
  #label(selector, icon, label) {
    const button = part(this.#stage, selector);
    const use = find(button, "use", SVGUseElement);
    button.setAttribute("aria-label", label);
    // Setting it rebuilds the icon, and a click that began on the old one would be lost.
    if (use.href.baseVal !== `#i-${icon}`) use.href.baseVal = `#i-${icon}`;
  }

  #wake() {
    this.#stage.classList.remove("idle");
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#stage.classList.toggle("idle", !this.#video.paused && !this.#dragging), idleMilliseconds);
  }

  #toggleFullScreen() {
    /** An iPhone gives the whole screen to a video element only. @type {HTMLVideoElement & {webkitEnterFullscreen?: () => void}} */
    const video = this.#video;
    if (document.fullscreenElement) void document.exitFullscreen();
    else if (document.fullscreenEnabled) void this.#stage.requestFullscreen();
    else video.webkitEnterFullscreen?.();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { target, key } = event;
    const ownsKeys = key === " " ? "button, summary, select, .address" : key.startsWith("Arrow") ? "select, .volume, .address" : "select";
    if (event.altKey || event.ctrlKey || event.metaKey || (target instanceof Element && target.matches(ownsKeys))) return;
    const player = this.#player;
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": player.toggle,
      k: player.toggle,
      arrowleft: () => player.seek(player.place() - skipSeconds),
      arrowright: () => player.seek(player.place() + skipSeconds),
      f: () => this.#toggleFullScreen(),
      m: () => (this.#video.muted = !this.#video.muted),
      c: player.nextSubtitles,
      escape: () => (document.fullscreenElement ? this.#toggleFullScreen() : (location.hash = "")),
    };
    this.#wake();
    const action = actions[key.toLowerCase()];
    if (action) {
      event.preventDefault();
      action();
    }
  }
}
