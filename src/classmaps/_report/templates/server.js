// Keeping decisions in a report's log. One counts only once the server has answered.

import { keyOfDecision, outcomeOf, state } from "./store.js";

const POLL_MILLISECONDS = 2000;
const PATIENCE_MILLISECONDS = 15000; // for a decision. Reading a large table may take longer.
const NAME_KEY = "classmaps-reviewer";
const STALE = "There is a newer report. Your decisions are saved: reload the page to see it.";

const mark = document.querySelector("meta[name=served]");
const AWAY =
  mark?.getAttribute("data-command") === "serve"
    ? "The server does not answer. Start classmaps serve again."
    : "The server does not answer. Start classmaps review again, and open its new address.";
const edition = mark?.getAttribute("content");
export const served = Boolean(edition);

const randomWord = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

/** What this page has heard from its server. */
export const session = {
  page: "",
  reviewer: "",
  version: 0,
  /** The order that the decisions have taught, as keys. */
  lesson: { number: 0, order: /** @type {string[]} */ ([]) },
};
/** @type {() => void} */
let onNews = () => {};

/** @param {string} key @param {Decision[]} standing */
function takeChange(key, standing) {
  state.decisions.delete(key);
  state.disputes.delete(key);
  if (new Set(standing.map(outcomeOf)).size > 1) state.disputes.set(key, standing);
  else if (standing.length) state.decisions.set(key, standing[0]);
}

/** Answers may overtake each other. @param {News} news */
function takeNews(news) {
  if (!state.hasLost) state.problem = news.isStale ? STALE : "";
  if (news.lesson) session.lesson = news.lesson;
  if (news.version < session.version) return;
  session.version = news.version;
  for (const [key, standing] of news.changes) takeChange(key, standing);
  state.merges = news.merges;
  state.canUndo = news.canUndo;
}

/** @param {string} action @param {object} more @param {number} [patience] in milliseconds */
async function post(action, more, patience) {
  const { page, reviewer, version, lesson } = session;
  const asked = { edition, page, reviewer, version, lesson: lesson.number };
  const body = JSON.stringify({ ...asked, ...more });
  const signal = patience ? AbortSignal.timeout(patience) : undefined;
  const response = await fetch(`api/${action}`, { method: "POST", body, signal });
  if (response.ok) return response.json();
  return response.status === 403 ? AWAY : response.text();
}

/**
 * The answer; or null, and then `state.problem` says why.
 * @param {string} action
 * @param {object} more
 * @param {number} [patience]
 * @returns {Promise<any>}
 */
export async function ask(action, more = {}, patience) {
  const answer = await post(action, more, patience).catch(() => AWAY);
  if (typeof answer === "string") {
    if (!state.hasLost) state.problem = answer;
    return null;
  }
  takeNews(answer);
  return answer;
}

/** @param {string} action @param {object} more */
async function write(action, more) {
  state.hasLost = false;
  const answer = await ask(action, { ...more, token: randomWord() }, PATIENCE_MILLISECONDS);
  state.hasLost = !answer;
  const fate = state.problem === AWAY ? "may not have been" : "was not";
  if (state.hasLost) state.problem = `That ${fate} saved. ${state.problem}`;
  return answer;
}

/** A line of `Decide` in requests.py. @param {Change} made @param {boolean} overrules */
function lineOf(made, overrules) {
  const key = keyOfDecision(made);
  const settles = overrules || state.disputes.has(key);
  const flags = { b: made.bulk, c: made.sampled, l: made.fromList, s: settles };
  const initials = Object.entries(flags).flatMap(([initial, holds]) => (holds ? initial : []));
  return [key, made.decision ?? "reopen", made.new_label, initials.join("")];
}

async function poll() {
  const seen = () => `${session.version} ${state.problem}`;
  const before = seen();
  await ask("sync", {}, PATIENCE_MILLISECONDS);
  if (seen() !== before) onNews();
  setTimeout(poll, POLL_MILLISECONDS);
}

/** The server's own user is named by the command, so their change lasts only for this tab. */
let nameStorage = () => localStorage;

/** @param {Storage} storage @param {string} key @param {string} otherwise */
function remembered(storage, key, otherwise) {
  if (!storage.getItem(key)) storage.setItem(key, otherwise);
  return storage.getItem(key) ?? otherwise;
}

/** A colleague is a guest until they type their name, so that no two count as one. */
async function ownName() {
  const browser = remembered(localStorage, "classmaps-browser", randomWord());
  const { reviewer } = await post("hello", { browser }).catch(() => ({}));
  if (!reviewer) return remembered(localStorage, NAME_KEY, `guest ${browser.slice(-4)}`);
  nameStorage = () => sessionStorage;
  return sessionStorage.getItem(NAME_KEY) || reviewer;
}

/** @param {string} name */
export async function rename(name) {
  session.reviewer = name.trim();
  nameStorage().setItem(NAME_KEY, session.reviewer);
  await ask("sync");
}

/** @type {Keeper} */
export const server = {
  async start(onChange) {
    onNews = onChange;
    history.replaceState(null, "", location.pathname + location.hash); // a cookie has the token now
    session.page = randomWord();
    session.reviewer = await ownName();
    await poll();
  },

  async record({ changes, words, merged }) {
    const lines = changes.map((made) => lineOf(made, merged !== undefined)); // a merge asks first
    return Boolean(await write("decide", { words, merged, lines }));
  },

  async undo() {
    return (await write("undo", {}))?.undone ?? null;
  },
};

/** Lets go of the object that the page holds, even while the page is closing. */
export function release() {
  const body = JSON.stringify({ ...session, edition, lesson: 0 });
  navigator.sendBeacon("api/claim", body);
}
