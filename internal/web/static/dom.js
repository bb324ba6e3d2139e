// Helpers for the document. Nothing in the page turns a string into markup, so other people's text stays text.

/**
 * Returns an element that the page is known to have.
 * @template {Element} T
 * @param {ParentNode} within
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(within, selector, type) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {ParentNode} within @param {string} selector */
export const part = (within, selector) => find(within, selector, HTMLElement);

/** Returns a copy of a template's content. @param {string} id */
export const instantiate = (id) => document.importNode(find(document, `#${id}`, HTMLTemplateElement).content, true);

/**
 * Leaves equal text alone, so that a selection survives and a screen reader does not repeat itself.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Hands numbers to the style sheet as custom properties.
 * @param {HTMLElement} element
 * @param {Record<string, number>} values
 */
export function setNumbers(element, values) {
  for (const [name, value] of Object.entries(values)) element.style.setProperty(`--${name}`, String(value));
  return element;
}
