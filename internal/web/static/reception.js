// The panel that shows the segments filling.

import { part, setNumbers, setText } from "./dom.js";
import { indexAt } from "./places.js";
import { clock, count, rate } from "./words.js";

/**
 * @param {HTMLElement} panel
 * @param {import("./api.js").Status} status
 * @param {number} duration of the title, in seconds
 * @param {number} place that is playing, in seconds
 */
export function drawReception(panel, status, duration, place) {
  const { segments } = status;
  const starts = segments.map((s) => s.start);
  const lengths = starts.map((start, i) => (starts[i + 1] ?? duration) - start);
  const longest = Math.max(...lengths, Number.MIN_VALUE);
  const here = indexAt(starts, place);
  const bars = setNumbers(part(panel, ".segments"), { count: segments.length });
  segments.forEach(({ start, received, joined }, i) => {
    const length = lengths[i] ?? 0;
    const known = bars.children[i];
    const bar = known instanceof HTMLElement ? known : bars.appendChild(document.createElement("div"));
    bar.className = ["segment", received === 1 ? "whole" : joined ? "joined" : "", i === here ? "here" : ""].join(" ");
    bar.title = `Segment ${i + 1}, ${clock(start)} to ${clock(start + length)}: ${Math.floor(received * 100)}%`;
    // Lengths span four orders of magnitude, and a root keeps the short ones in sight.
    setNumbers(bar, { received, size: Math.cbrt(length / longest) });
  });
  const whole = segments.filter((s) => s.received === 1).length;
  const joined = segments.filter((s) => s.joined).length;
  const figures = [whole === segments.length ? "All has arrived" : `${whole} of ${count(segments.length, "segment")}`];
  if (joined > 0) figures.push(count(joined, "channel"), status.silent ? "silent" : rate(status.bandwidth));
  if (joined > 0 && status.loss >= 0.001) figures.push(`${(status.loss * 100).toFixed(1)}% loss`);
  if (status.stalls > 0) figures.push(count(status.stalls, "stall"));
  setText(part(panel, ".figures"), figures.join(" · "));
}
