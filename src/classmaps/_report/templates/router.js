// One view at a time, named in the address. The rest of where the reader is lies in the browser's
// history, so that Back and a reload return to it.

import { all, byId } from "./dom.js";

/**
 * @typedef {object} Place
 * @property {string} edition of the report
 * @property {string} view
 * @property {unknown} saved by that view
 * @property {number} scroll
 * @property {boolean} isStep it was made by `stepIn`
 */

const FIRST = "overview";
const SETTLED = 150; // milliseconds without scrolling. Browsers limit how often a place is noted.
// Packed data end in their checksum. Another report's objects have other numbers.
const EDITION = byId("packed-data").textContent?.slice(-16) ?? "";
/** @type {Map<string, () => void>} */
const onEnter = new Map();
/** @type {Map<string, { save: () => any, restore: (saved: any) => void }>} */
const memories = new Map();
/** @type {Map<string, (detail: string) => void>} */
const onDetail = new Map();
/** @type {Map<string, number>} */
const scrolled = new Map();

export const route = { view: "", previous: FIRST };

/** @param {string} view @param {() => void} draw */
export const whenShown = (view, draw) => onEnter.set(view, draw);

/** @param {string} view @param {() => void} draw */
export function whenFirstShown(view, draw) {
  whenShown(view, () => {
    onEnter.delete(view);
    draw();
  });
}

/**
 * `restore` gets what `save` gave, just before the view is drawn again.
 * @template Saved
 * @param {string} view
 * @param {() => Saved} save
 * @param {(saved: Saved) => void} restore
 */
export const remember = (view, save, restore) => memories.set(view, { save, restore });

/** For an address such as #/objects/train:12. @param {string} view @param {(detail: string) => void} take */
export const whenNamed = (view, take) => onDetail.set(view, take);

/** @param {"replaceState" | "pushState"} how @param {boolean} isStep */
function write(how, isStep) {
  const { view } = route;
  /** @type {Place} */
  const place = {
    edition: EDITION,
    view,
    saved: memories.get(view)?.save(),
    scroll: scrollY,
    isStep,
  };
  try {
    history[how](place, "");
  } catch {
    // A notebook's frame may have no history of its own.
  }
}

const note = () => write("replaceState", Boolean(history.state?.isStep));

/** Before an object is opened within a view, so that Back returns to that view as it is now. */
export function stepIn() {
  if (history.state?.isStep) return;
  note();
  write("pushState", true);
}

/** @param {string} view */
function switchTo(view) {
  scrolled.set(route.view, scrollY);
  route.previous = route.view || FIRST;
  route.view = view;
  document.body.dataset.showing = view;
  for (const each of all("[data-view]")) each.hidden = each.dataset.view !== view;
  for (const link of all("nav a")) {
    const isCurrent = link.getAttribute("href") === `#/${view}`;
    link.ariaCurrent = isCurrent ? "page" : null;
    if (isCurrent) link.parentElement?.scrollTo(link.offsetLeft - innerWidth / 3, 0);
  }
}

/** @param {Place | null} place */
function follow(place) {
  const [wanted, detail] = location.hash.slice("#/".length).split("/");
  const view = all("[data-view]").some((each) => each.dataset.view === wanted) ? wanted : FIRST;
  const known = place?.edition === EDITION && place.view === view ? place : null;
  if (view === route.view && !known && !detail) return;
  if (known) memories.get(view)?.restore(known.saved);
  else if (detail) onDetail.get(view)?.(detail);
  if (view !== route.view) switchTo(view);
  byId("object").classList.remove("open");
  onEnter.get(view)?.();
  scrollTo(0, known?.scroll ?? scrolled.get(view) ?? 0);
  note();
}

/** @param {string} view @param {boolean} [isAnew] it shows other objects, so it starts at the top */
export function go(view, isAnew = false) {
  if (isAnew) scrolled.delete(view);
  if (view === route.view) return onEnter.get(view)?.();
  note();
  location.hash = `/${view}`;
  follow(null); // at once, since the next key may come before the browser's event
}

export function startRouter() {
  // In a notebook's frame, following such a link would load the notebook itself.
  for (const link of all('a[href^="#/"]:not([data-lists])')) {
    link.onclick = (event) => {
      event.preventDefault();
      go(link.getAttribute("href")?.slice("#/".length) ?? FIRST);
    };
  }
  history.scrollRestoration = "manual";
  addEventListener("popstate", (event) => follow(event.state));
  for (const kind of ["click", "input", "change", "pointerup", "beforeunload"]) {
    addEventListener(kind, note);
  }
  let timer = 0;
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(note, SETTLED);
  });
  follow(history.state);
}
