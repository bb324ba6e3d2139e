// What makes the first picture come soon, and the next ones without a hitch.

/**
 * Has the browser start its sound system while the viewer is choosing. Otherwise Chromium does so when the first
 * segment is there, and shows no picture for a third of a second.
 */
export function warmUp() {
  try {
    void new AudioContext().close();
  } catch {
    // Play only starts later.
  }
}

const headStartMilliseconds = 250;
const ampleSeconds = 1.5;

/**
 * Holds the first picture for a moment. The plan brings each frame just in time, but a browser takes a segment
 * only whole, and the first ones last a quarter of a second. Where plenty has arrived there is no hold.
 * @param {HTMLVideoElement} video
 * @returns {{buffered: () => void, release: () => void}} to call when the buffer has grown, and at the end
 */
export function holdFirstPicture(video) {
  let held = true;
  let timer = 0;
  const count = () => (timer = setTimeout(release, headStartMilliseconds));
  function release() {
    if (held) video.playbackRate = 1;
    held = false;
    clearTimeout(timer);
    video.removeEventListener("loadeddata", count);
  }
  // A pause would do too, but play() is allowed only right after the viewer's click.
  video.playbackRate = 0;
  video.addEventListener("loadeddata", count, { once: true });
  return {
    buffered: () => video.buffered.length > 0 && video.buffered.end(0) - video.currentTime >= ampleSeconds && release(),
    release,
  };
}
