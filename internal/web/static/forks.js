// A viewer's way through a branching title: the menu of paths, and the choices that come up on the way.

import { part, setNumbers } from "./dom.js";
import { fillMenu } from "./menus.js";

/**
 * @typedef {import("./api.js").Title} Title
 * @typedef {import("./api.js").Path} Path
 * @typedef {{path: Path, chosen: number}} Way chosen is how many of the path's portions are settled
 * @typedef {{label: string, way: Way}} Option
 */

// The broadcast needs a choice three seconds before the fork, and the page looks at the clock only now and then.
const dueSeconds = 3.5;
const offerSeconds = 12;

/** @param {Path} path @returns {Way} */
const whole = (path) => ({ path, chosen: path.portions.length + 1 });

/**
 * Returns the ways to start a title, the default first; none if it does not branch.
 * @param {Title} title
 * @returns {Option[]}
 */
export function beginnings(title) {
  const paths = title.paths ?? [];
  const open = title.choice === "deferred" ? optionsAmong(paths, 0).filter(({ way }) => forkAfter(title, way)) : [];
  const asYouGo = open.map(({ label, way }) => ({ label: open.length > 1 ? `${label}, and choose as you go` : "Choose as you go", way }));
  const [first, ...rest] = paths.map((path) => ({ label: path.name, way: whole(path) }));
  if (!first) return [];
  return asYouGo[0]?.way.path === first.way.path ? [...asYouGo, first, ...rest] : [first, ...asYouGo, ...rest];
}

/** Returns one option for each portion that some paths play at a position, or for their end. @param {Path[]} paths @param {number} position */
function optionsAmong(paths, position) {
  const nameIn = (/** @type {Path} */ path) => path.portions[position]?.name;
  return paths
    .filter((path, i) => paths.findIndex((other) => nameIn(other) === nameIn(path)) === i)
    .map((path) => ({ label: nameIn(path) ?? "End here", way: { path, chosen: position + 1 } }));
}

/**
 * Returns the next fork of a way, or null.
 * @param {Title} title
 * @param {Way} way
 * @returns {{place: number, options: Option[]} | null}
 */
function forkAfter(title, { path, chosen }) {
  const begins = (/** @type {Path} */ other) => path.portions.slice(0, chosen).every((portion, i) => other.portions[i]?.name === portion.name);
  const open = chosen > path.portions.length ? [] : (title.paths ?? []).filter(begins);
  for (let position = chosen; position <= path.portions.length; position++) {
    const options = optionsAmong(open, position);
    if (options.length > 1) return { place: path.portions.slice(0, position).reduce((sum, portion) => sum + portion.duration, 0), options };
  }
  return null;
}

/** Forks offers each fork's branches as it nears, and takes the first if the viewer does not choose. */
export class Forks {
  #title;
  #box;
  #turn;
  #fork;

  /** @param {Title} title @param {Way} way @param {HTMLElement} box @param {(way: Way) => void} turn */
  constructor(title, way, box, turn) {
    this.#title = title;
    this.#box = box;
    this.#turn = turn;
    this.#fork = forkAfter(title, way);
    this.#fill();
  }

  /** Returns the furthest place that a seek may reach, which leaves time to choose. */
  limit() {
    return this.#fork ? Math.max(0, this.#fork.place - dueSeconds - offerSeconds / 2) : Infinity;
  }

  /** @param {number} place in seconds @param {boolean} begun whether play has */
  draw(place, begun) {
    const left = this.#fork ? this.#fork.place - dueSeconds - place : Infinity;
    const [usual] = this.#fork?.options ?? [];
    if (usual && begun && left <= 0) return this.#choose(usual.way);
    this.#box.hidden = left > offerSeconds;
    if (!this.#box.hidden) setNumbers(this.#box, { left: Math.max(0, left) / offerSeconds });
  }

  /** @param {Way} way */
  #choose(way) {
    this.#fork = forkAfter(this.#title, way);
    this.#box.hidden = true;
    this.#fill();
    this.#turn(way);
  }

  #fill() {
    part(this.#box, ".actions").replaceChildren(...(this.#fork?.options ?? []).map(({ label, way }, i) =>
      Object.assign(document.createElement("button"), {
        className: i === 0 ? "button primary" : "button", dir: "auto", textContent: label, onclick: () => this.#choose(way),
      })));
  }
}

/** @param {ParentNode} root @param {Option[]} options @param {number} chosen @param {(index: number) => void} choose */
export const drawPaths = (root, options, chosen, choose) => fillMenu(root, "paths", { names: options.map((option) => option.label), chosen, choose });
