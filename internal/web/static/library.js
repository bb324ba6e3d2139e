// The grid of titles, and its search.

import { posterURL } from "./api.js";
import { find, instantiate, part, setNumbers, setText } from "./dom.js";
import { placeIn } from "./memory.js";
import { Notice } from "./notice.js";
import { addressOf } from "./route.js";
import { clock, count, fold, span } from "./words.js";

/** @typedef {import("./api.js").Title} Title */
/** @typedef {import("./notice.js").Message} Message */

/** A wait of more seconds than this is marked as long. */
const longWait = 10;

export class Library {
  #element = part(document, "#library");
  #list = part(document, "#titles");
  #search = find(document, "#search", HTMLInputElement);
  #notice = new Notice(part(document, "#library-notice"));
  /** @type {Map<string, HTMLElement>} */
  #cards = new Map();
  /** @type {Title[]} */
  #titles = [];
  /** @type {Message | null} */
  #trouble = { heading: "Listening for titles", busy: true };

  constructor() {
    this.#search.oninput = () => this.#draw();
    this.#search.onkeydown = (event) => {
      if (event.key === "Enter" && this.#search.value) this.#links()[0]?.click();
    };
    document.addEventListener("keydown", (event) => this.#key(event));
  }

  /** @param {Title[]} titles @param {Message | null} trouble */
  update(titles, trouble) {
    this.#titles = titles;
    this.#trouble = trouble;
    if (!this.#element.hidden) this.#draw();
  }

  hide() {
    this.#element.hidden = true;
  }

  /** @param {string | null} from the name of the title that the viewer comes back from */
  show(from) {
    this.#element.hidden = false;
    this.#draw();
    if (from !== null) this.#links().find((link) => link.getAttribute("href") === addressOf(from))?.focus();
  }

  /** Keeps the cards that exist, so that a refresh takes neither the focus nor the posters away. */
  #draw() {
    const words = fold(this.#search.value).split(/\s+/);
    const cards = new Map(this.#titles.map((title) => {
      const key = [title.name, title.key, title.id].join("\n");
      const card = this.#cards.get(key) ?? newCard(title);
      const name = fold(title.name);
      card.hidden = !words.every((word) => name.includes(word));
      return [key, fillCard(card, title)];
    }));
    for (const [key, card] of this.#cards) if (!cards.has(key)) card.remove();
    let next = this.#list.firstElementChild;
    for (const card of cards.values()) {
      if (card === next) next = card.nextElementSibling;
      else this.#list.insertBefore(card, next);
    }
    this.#cards = cards;

    const shown = [...cards.values()].filter((card) => !card.hidden).length;
    const all = count(cards.size, "title");
    setText(part(document, "#summary"), cards.size === 0 ? "" : shown < cards.size ? `${shown} of ${all}` : all);
    this.#notice.show(this.#trouble ?? (shown > 0 ? null : this.#noMatch()));
  }

  /** @returns {Message} */
  #noMatch() {
    const clear = () => {
      this.#search.value = "";
      this.#search.focus();
      this.#draw();
    };
    return { heading: "No title matches", text: "Try fewer words.", actions: [{ label: "Show all titles", run: clear }] };
  }

  #links() {
    return [...this.#list.querySelectorAll("a")].filter((link) => link.href && !link.parentElement?.hidden);
  }

  /** A slash goes to the search, and the arrows move among the cards, as a remote control's do. @param {KeyboardEvent} event */
  #key(event) {
    if (this.#element.hidden || event.altKey || event.ctrlKey || event.metaKey) return;
    const links = this.#links();
    const at = links.findIndex((link) => link === event.target);
    const columns = getComputedStyle(this.#list).gridTemplateColumns.split(" ").length;
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    let to;
    if (event.target === this.#search) to = event.key === "ArrowDown" ? links[0] : undefined;
    else if (event.key === "/") to = this.#search;
    else if (step && at >= 0) to = links[at + step];
    if (to) {
      event.preventDefault();
      to.focus();
    }
  }
}

/** @param {Title} title */
function newCard(title) {
  const card = part(instantiate("card"), "li");
  const words = title.name.match(/\p{Lu}\p{L}*/gu) ?? title.name.match(/[\p{L}\p{N}]+/gu) ?? [title.name];
  setText(part(card, ".initials"), words.slice(0, 2).map((word) => [...word][0]).join("").toUpperCase());
  setText(part(card, ".name"), title.name);
  const best = part(card, ".best");
  best.hidden = !title.qualities;
  setText(best, title.qualities?.at(-1)?.label ?? "");
  // From teal to red, as dark yellows and greens look muddy.
  const hue = 170 + [...title.name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 163, 0);
  return setNumbers(card, { hue });
}

/** @param {HTMLElement} card @param {Title} title */
function fillCard(card, title) {
  const link = find(card, "a", HTMLAnchorElement);
  if (title.conflict) link.removeAttribute("href");
  else link.setAttribute("href", addressOf(title.name));
  if (title.poster && !card.querySelector("img")) {
    const picture = Object.assign(new Image(), { alt: "", loading: "lazy", src: posterURL(title) });
    picture.onerror = () => picture.remove(); // the next refresh tries again
    part(card, ".initials").after(picture);
  }
  const onAir = title.live !== undefined && title.live.state !== "ended";
  setText(part(card, ".length"), onAir ? "Live" : clock(Math.ceil(title.duration - 0.5) || 1));
  part(card, ".length").classList.toggle("on-air", title.live?.state === "live");
  const place = title.conflict || title.live ? 0 : placeIn(title);
  setNumbers(part(card, ".watched"), { share: place / title.duration }).hidden = place === 0;
  const [kind, text] = describeWait(title, place);
  const wait = part(card, ".wait");
  wait.className = `wait ${kind}`;
  setText(wait, text);
  return card;
}

/** @param {Title} title @param {number} place @returns {["short" | "long" | "never", string]} */
function describeWait(title, place) {
  if (title.conflict) return ["never", `Conflict: ${title.server} announces this name with a second key. Choose a server with --trust.`];
  if (title.live?.state === "waiting") return ["long", "Waiting for its source"];
  if (title.live?.state === "ended") return ["long", "The feed has ended"];
  if (title.live) return ["short", title.live.rewinds ? `On now, and rewinds ${span(title.duration)}` : "On now"];
  if (title.wait === null && ["on-demand", "auto"].includes(title.delivery)) return ["never", "Needs a back channel, and 1.25x of bandwidth"];
  if (title.wait === null) return ["never", "Needs more than the daemon's --bandwidth"];
  if (title.instant) return ["short", place > 0 ? `Resumes at ${clock(place)}` : "Starts at once"];
  // The wait for a later place depends on what has arrived, and the player tells it.
  if (place > 0) return ["long", `Resumes at ${clock(place)}`];
  return [title.wait > longWait ? "long" : "short", `Starts in ${span(title.wait)}`];
}
