// A message in place of what the viewer came for: what is the matter, and what to do.

import { Refusal } from "./api.js";
import { part, setText } from "./dom.js";
import { sentence } from "./words.js";

/**
 * @typedef {{label: string, run: () => void}} Action
 * @typedef {{heading: string, text?: string, busy?: boolean, actions?: Action[]}} Message
 */

export class Notice {
  #element;
  #text = "";
  /** @type {Action[]} */
  #actions = [];

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
  }

  /** Changes only what differs, so that a button keeps the focus under a countdown. @param {Message | null} message */
  show(message) {
    this.#element.hidden = !message;
    if (!message) return;
    const { heading, text = "", busy = false, actions = [] } = message;
    this.#element.classList.toggle("busy", busy);
    // A countdown would be read aloud every second.
    this.#element.setAttribute("aria-live", busy ? "off" : "polite");
    setText(part(this.#element, "h2"), heading);
    if (text !== this.#text) part(this.#element, "p").replaceChildren(...withCode(text));
    if (labels(actions) !== labels(this.#actions)) {
      part(this.#element, ".actions").replaceChildren(...actions.map((action, i) => this.#button(action.label, i)));
    }
    this.#text = text;
    this.#actions = actions;
  }

  /** @param {string} label @param {number} i */
  #button(label, i) {
    const button = document.createElement("button");
    button.className = i === 0 ? "button primary" : "button";
    button.textContent = label;
    button.onclick = () => this.#actions[i]?.run();
    return button;
  }
}

/** @param {Action[]} actions */
const labels = (actions) => actions.map((action) => action.label).join();

/** The daemon puts commands between backticks. @param {string} text */
const withCode = (text) =>
  text.split("`").map((piece, i) => (i % 2 ? Object.assign(document.createElement("code"), { textContent: piece }) : piece));

/** Explains a failed request that the page goes on repeating. @param {unknown} error @returns {Message} */
export function explain(error) {
  // A proxy answers 502 or 504 for a daemon that it cannot reach.
  if (!(error instanceof Refusal) || error.status === 502 || error.status === 504) {
    return {
      heading: "The daemon does not answer",
      text: "Check this device's network, and that `pbclient daemon` is running. This page keeps trying.",
    };
  }
  const text = sentence(error.message);
  switch (error.status) {
    case 401:
      return { heading: "The token has changed", actions: [{ label: "Enter the token", run: () => location.reload() }] };
    case 404:
      return { heading: "This title is not on the air", text };
    case 409:
      return { heading: "Two servers claim this title", text };
    case 410:
      return { heading: "This title has been replaced", text, actions: [{ label: "Start it again", run: () => location.reload() }] };
    default:
      return { heading: "This cannot be played just now", text: `${text} This page keeps trying.` };
  }
}
