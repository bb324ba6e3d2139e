// Plays HLS in a video element: with hls.js where there are Media Source Extensions, and otherwise natively.

import Hls from "./lib/hls.js";
import { holdFirstPicture } from "./start.js";

/**
 * @typedef {{names: string[], chosen: number, choose: (index: number) => void}} Choice chosen is -1 for none
 *
 * @typedef {object} Engine
 * @property {() => Choice} sounds
 * @property {() => Choice} subtitles
 * @property {(point: number) => number} [landing] the place to seek to, for play to begin at a seek point
 * @property {(place: number) => void} [askAgain] gives up the requests that are under way, and goes on from a place
 * @property {() => void} close
 *
 * @typedef {object} Listener
 * @property {() => void} tracksChanged
 * @property {(why: "codec" | "network") => void} failed after which the engine does nothing more
 */

/** The start of a live feed. */
export const atLiveEdge = -1;
/** How far a live viewer stays behind the end of the last segment. The next is two seconds away. */
export const liveDelaySeconds = 3;

/**
 * Returns null if the browser has no way to play HLS.
 * @param {HTMLVideoElement} video
 * @param {string} url
 * @param {number} start in seconds
 * @param {Listener} listener
 * @returns {Engine | null}
 */
export function startEngine(video, url, start, listener) {
  if ("MediaSource" in window && Hls.isMSESupported()) return withLibrary(video, url, start, listener);
  return video.canPlayType("application/vnd.apple.mpegurl") ? natively(video, url, start, listener) : null;
}

// A segment may be hours away on a one-way link, and the viewing's status tells of one that is not coming.
// This is nearly the longest time that a timer takes.
const forever = 2e9;
const retry = { maxNumRetry: 2, retryDelayMs: 500, maxRetryDelayMs: 2000 };
const patient = { default: { maxTimeToFirstByteMs: forever, maxLoadTimeMs: forever, timeoutRetry: retry, errorRetry: retry } };

/** @param {HTMLVideoElement} video @param {string} url @param {number} start @param {Listener} listener @returns {Engine} */
function withLibrary(video, url, start, listener) {
  const hls = new Hls({
    startPosition: start,
    manifestLoadPolicy: patient,
    playlistLoadPolicy: patient,
    fragLoadPolicy: patient,
    // The daemon has the film on disk. It takes tracks that are more than a minute apart for a seek.
    maxMaxBufferLength: 30,
    backBufferLength: 60,
    // The first segments are shorter than the default tolerance, and would be skipped.
    maxFragLookUpTolerance: 0.02,
    testBandwidth: false,
    enableWorker: false, // fragmented MP4 needs no remuxing
    lowLatencyMode: false,
    // Features that no title uses, each of which would go through a long playlist before the first picture.
    enableCEA708Captions: false,
    enableInterstitialPlayback: false,
    interstitialsController: undefined,
    id3TrackController: undefined,
    ...(start === atLiveEdge ? { liveDurationInfinity: true, liveSyncDuration: liveDelaySeconds + 1 } : { latencyController: undefined }),
  });
  const { Events } = Hls;
  for (const change of [Events.AUDIO_TRACKS_UPDATED, Events.AUDIO_TRACK_SWITCHING, Events.SUBTITLE_TRACKS_UPDATED, Events.SUBTITLE_TRACK_SWITCH]) {
    // hls.js chooses its default track after it has told of the list.
    hls.on(change, () => queueMicrotask(listener.tracksChanged));
  }
  hls.on(Events.ERROR, (_, error) => {
    if (error.fatal) listener.failed(error.type === Hls.ErrorTypes.NETWORK_ERROR ? "network" : "codec");
  });
  hls.loadSource(url);
  hls.attachMedia(video);
  const hold = holdFirstPicture(video);
  hls.on(Events.FRAG_BUFFERED, hold.buffered);
  return {
    sounds: () => ({ names: hls.audioTracks.map((t) => t.name), chosen: hls.audioTrack, choose: (i) => (hls.audioTrack = i) }),
    subtitles: () => ({ names: hls.subtitleTracks.map((t) => t.name), chosen: hls.subtitleTrack, choose: (i) => (hls.subtitleTrack = i) }),
    // Once it has seen pictures, hls.js has each segment begin when its first one shows, a little after its place in
    // the playlist. A seek to before that would load the segment before, which the daemon would take for the start.
    landing(point) {
      const segment = hls.latestLevelDetails?.fragments.find((f) => f.title === "key" && f.start >= point && f.start < point + 0.5);
      return segment ? segment.start + 0.01 : point; // the element rounds its time
    },
    askAgain(place) {
      hls.stopLoad();
      hls.startLoad(place);
    },
    close() {
      hold.release();
      hls.destroy();
    },
  };
}

/** Safari's list of sound tracks. @typedef {EventTarget & ArrayLike<{label: string, enabled: boolean}>} AudioTrackList */

/**
 * @param {HTMLVideoElement & {audioTracks?: AudioTrackList}} video
 * @param {string} url
 * @param {number} start
 * @param {Listener} listener
 * @returns {Engine}
 */
function natively(video, url, start, listener) {
  const closing = new AbortController();
  const { signal } = closing;
  for (const list of [video.audioTracks, video.textTracks]) {
    for (const change of ["addtrack", "change"]) list?.addEventListener(change, listener.tracksChanged, { signal });
  }
  video.addEventListener("error", () => listener.failed(video.error?.code === MediaError.MEDIA_ERR_NETWORK ? "network" : "codec"), { signal });
  if (start > 0) video.addEventListener("loadedmetadata", () => (video.currentTime = start), { signal, once: true });
  video.src = url;
  return {
    sounds() {
      const tracks = Array.from(video.audioTracks ?? []);
      return {
        names: tracks.map((t) => t.label),
        chosen: tracks.findIndex((t) => t.enabled),
        choose: (chosen) => tracks.forEach((t, i) => (t.enabled = i === chosen)),
      };
    },
    subtitles() {
      const tracks = Array.from(video.textTracks).filter((t) => t.kind === "subtitles");
      return {
        names: tracks.map((t) => t.label),
        chosen: tracks.findIndex((t) => t.mode === "showing"),
        choose: (chosen) => tracks.forEach((t, i) => (t.mode = i === chosen ? "showing" : "disabled")),
      };
    },
    close() {
      closing.abort();
      video.removeAttribute("src");
      video.load();
    },
  };
}
