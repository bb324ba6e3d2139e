// The panel that shows the segments of every layer filling.

import { instantiate, part, setNumbers, setText } from "./dom.js";
import { indexAt } from "./places.js";
import { layerAt } from "./quality.js";
import { clock, count, rate, span } from "./words.js";

/** @typedef {import("./api.js").Status} Status */
/** @typedef {import("./api.js").Segment} Segment */

/**
 * @param {HTMLElement} panel
 * @param {Status} status
 * @param {number} duration of the title, in seconds
 * @param {number} place that is playing, in seconds
 */
export function drawReception(panel, status, duration, place) {
  const layers = status.layers ?? [{ label: "", bit_rate: 0, buffer: 0, segments: status.segments }];
  const rows = part(panel, ".layers");
  const shown = layers.length > 1 ? layerAt(status, place) : 0;
  panel.classList.toggle("layered", layers.length > 1);
  while (rows.children.length < layers.length) rows.append(instantiate("layer"));
  layers.forEach(({ label, bit_rate, buffer, segments }, i) => {
    const row = part(rows, `.layer:nth-last-child(${i + 1})`); // the base lies at the bottom
    row.classList.toggle("shown", i === shown);
    setText(part(row, ".label"), label);
    setText(part(row, ".detail"), `${rate(bit_rate)} · ${describeBuffer(buffer, segments)}`);
    drawSegments(part(row, ".segments"), segments, duration, i === shown ? place : null);
  });
  setText(part(panel, ".figures"), figuresOf(status, layers.flatMap((layer) => layer.segments)));
}

/** @param {number} seconds @param {Segment[]} segments */
function describeBuffer(seconds, segments) {
  if (seconds > 0) return segments.at(-1)?.received === 1 && !segments.some((s) => s.joined) ? "to the end" : `${span(seconds)} ahead`;
  return segments.some((s) => s.joined) ? "arriving" : "idle";
}

/** @param {HTMLElement} bars @param {Segment[]} segments @param {number} duration @param {number | null} place to mark */
function drawSegments(bars, segments, duration, place) {
  const starts = segments.map((s) => s.start);
  const lengths = starts.map((start, i) => (starts[i + 1] ?? duration) - start);
  const longest = Math.max(...lengths, Number.MIN_VALUE);
  const here = place === null ? -1 : indexAt(starts, place);
  setNumbers(bars, { count: segments.length });
  segments.forEach(({ start, received, joined }, i) => {
    const length = lengths[i] ?? 0;
    const known = bars.children[i];
    const bar = known instanceof HTMLElement ? known : bars.appendChild(document.createElement("div"));
    bar.className = ["segment", received === 1 ? "whole" : joined ? "joined" : "", i === here ? "here" : ""].join(" ");
    bar.title = `Segment ${i + 1}, ${clock(start)} to ${clock(start + length)}: ${Math.floor(received * 100)}%`;
    // Lengths span four orders of magnitude, and a root keeps the short ones in sight.
    setNumbers(bar, { received, size: Math.cbrt(length / longest) });
  });
}

/** @param {Status} status @param {Segment[]} segments of all layers */
function figuresOf(status, segments) {
  const whole = segments.filter((s) => s.received === 1).length;
  const joined = segments.filter((s) => s.joined).length;
  const figures = [whole === segments.length ? "All has arrived" : `${whole} of ${count(segments.length, "segment")}`];
  if (status.over_http) figures.push("no multicast arrives, so it plays over HTTP");
  else if (joined > 0) figures.push(count(joined, "channel"), status.silent ? "silent" : rate(status.bandwidth));
  if (status.fetched) figures.push(`${Math.max(0.1, status.fetched / 1e6).toFixed(1)} MB fetched`);
  if (joined > 0 && status.loss >= 0.001) figures.push(`${(status.loss * 100).toFixed(1)}% loss`);
  if (status.stalls > 0) figures.push(count(status.stalls, "stall"));
  return figures.join(" · ");
}
