// Finding and building elements.

/** @typedef {Node | string | null | false} Child */

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {string} id */
export const select = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/** @param {string} selector @param {ParentNode} within */
export const all = (selector, within = document) =>
  /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.filter((child) => child !== null && child !== false));
}

/**
 * Strings become text nodes, so no label or cell is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Partial<HTMLElementTagNameMap[Tag]>} properties or only the class name
 * @param {Child[]} children
 */
export function element(tag, properties, ...children) {
  const node = document.createElement(tag);
  if (typeof properties !== "string") Object.assign(node, properties);
  else if (properties) node.className = properties;
  fill(node, ...children);
  return node;
}

/** @param {string | number} value @param {string} text */
export const option = (value, text) => element("option", { value: String(value) }, text);

/** @param {() => unknown} onclick @param {Child[]} children */
export const button = (onclick, ...children) => element("button", { onclick }, ...children);

/** @param {number} share from 0 to 1 */
export function meter(share) {
  const filled = element("span", "");
  filled.style.width = `${100 * share}%`;
  return element("span", "meter", filled);
}

/**
 * Fills `parent` with `size` items, and with as many again at each click on `more`.
 * @template Item
 * @param {HTMLElement} parent
 * @param {HTMLElement} more
 * @param {Item[]} items
 * @param {number} size
 * @param {(item: Item) => HTMLElement} build
 * @param {number} [atFirst] if more were shown before
 */
export function paged(parent, more, items, size, build, atFirst = 0) {
  let shown = 0;
  function extend() {
    parent.append(...items.slice(shown, shown + size).map((item) => build(item)));
    shown += size;
    more.hidden = shown >= items.length;
  }
  more.onclick = extend;
  parent.replaceChildren();
  do extend();
  while (shown < Math.min(atFirst, items.length));
}

/** Whether a key belongs to the browser or to a field. @param {KeyboardEvent} event */
export function isTyping(event) {
  const inField = event.target instanceof Element && event.target.matches("input, select");
  return inField || event.ctrlKey || event.metaKey || event.altKey;
}
