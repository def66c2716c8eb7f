// One view at a time, named in the address, so that the back button works.

import { all, byId } from "./dom.js";

const FIRST = "overview";
/** @type {Map<string, () => void>} */
const onEnter = new Map();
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

function follow() {
  const views = all("[data-view]");
  const wanted = location.hash.slice("#/".length);
  const view = views.some((each) => each.dataset.view === wanted) ? wanted : FIRST;
  if (view === route.view) return;
  scrolled.set(route.view, scrollY);
  route.previous = route.view || FIRST;
  route.view = view;
  document.body.dataset.showing = view;
  byId("object").classList.remove("open");
  for (const each of views) each.hidden = each.dataset.view !== view;
  for (const link of all("nav a")) {
    const isCurrent = link.getAttribute("href") === `#/${view}`;
    link.ariaCurrent = isCurrent ? "page" : null;
    if (isCurrent) link.parentElement?.scrollTo(link.offsetLeft - innerWidth / 3, 0);
  }
  onEnter.get(view)?.();
  scrollTo(0, scrolled.get(view) ?? 0);
}

/** @param {string} view */
export function go(view) {
  if (view === route.view) return onEnter.get(view)?.();
  location.hash = `/${view}`;
  follow(); // at once, since the next key may come before the browser's event
}

export function startRouter() {
  // In a notebook's frame, following such a link would load the notebook itself.
  for (const link of all('a[href^="#/"]')) {
    link.onclick = (event) => {
      event.preventDefault();
      go(link.getAttribute("href")?.slice("#/".length) ?? FIRST);
    };
  }
  history.scrollRestoration = "manual";
  addEventListener("hashchange", follow);
  follow();
}
