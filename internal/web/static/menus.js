// The menus of chapters, sound tracks and subtitles.

import { find } from "./dom.js";
import { recall, remember } from "./memory.js";
import { indexAt } from "./places.js";
import { clock } from "./words.js";

/** @typedef {import("./engine.js").Choice} Choice */

/**
 * Fills a menu, and hides one that offers no choice.
 * @param {ParentNode} root
 * @param {string} name
 * @param {Choice} choice
 */
export function fillMenu(root, name, { names, chosen, choose }) {
  const menu = find(root, `select.${name}`, HTMLSelectElement);
  if (names.join("\n") !== Array.from(menu.options, (option) => option.textContent).join("\n")) {
    menu.replaceChildren(...names.map((text) => new Option(text)));
  }
  // Setting it anew would move the highlight in a menu that is open.
  if (menu.dataset.chosen !== String(chosen) || menu.options.length !== Number(menu.dataset.count)) menu.selectedIndex = chosen;
  Object.assign(menu.dataset, { chosen, count: names.length });
  menu.onchange = () => choose(menu.selectedIndex);
  if (menu.parentElement) menu.parentElement.hidden = names.length < 2;
}

/**
 * @param {ParentNode} root
 * @param {import("./api.js").Chapter[]} chapters
 * @param {number} place
 * @param {(place: number) => void} seek
 */
export function drawChapters(root, chapters, place, seek) {
  fillMenu(root, "chapters", {
    names: chapters.map((chapter, i) => `${clock(chapter.start)} ${chapter.title || `Chapter ${i + 1}`}`),
    chosen: indexAt(chapters.map((chapter) => chapter.start), place),
    choose: (i) => seek(chapters[i]?.start ?? 0),
  });
}

/** TrackMenus shows an engine's tracks, and chooses those that the viewer chose last time, by their names. */
export class TrackMenus {
  #root;
  #engine;
  /** @type {Set<string>} */
  #restored = new Set();

  /** @param {ParentNode} root @param {import("./engine.js").Engine} engine */
  constructor(root, engine) {
    this.#root = root;
    this.#engine = engine;
  }

  draw() {
    this.#draw("sounds", this.#engine.sounds());
    this.#draw("subtitles", this.#subtitles());
  }

  nextSubtitles() {
    const { names, chosen } = this.#subtitles();
    if (names.length > 1) this.#choose("subtitles", this.#subtitles(), (chosen + 1) % names.length);
  }

  /** @returns {Choice} */
  #subtitles() {
    const { names, chosen, choose } = this.#engine.subtitles();
    return { names: ["Off", ...names], chosen: chosen + 1, choose: (i) => choose(i - 1) };
  }

  /** @param {string} name @param {Choice} choice */
  #draw(name, choice) {
    let { chosen } = choice;
    const liked = choice.names.indexOf(recall(name) ?? "");
    if (choice.names.length > 1 && liked >= 0 && !this.#restored.has(name)) {
      this.#restored.add(name);
      if (liked !== chosen) choice.choose((chosen = liked));
    }
    fillMenu(this.#root, name, { names: choice.names, chosen, choose: (i) => this.#choose(name, choice, i) });
  }

  /** @param {string} name @param {Choice} choice @param {number} i */
  #choose(name, choice, i) {
    remember(name, choice.names[i] ?? null);
    choice.choose(i);
  }
}
