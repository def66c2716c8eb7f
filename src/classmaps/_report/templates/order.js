// Which object comes next in a review.

import { fetchContents, fetchFurther, further } from "./beyond.js";
import { data, reviewOrder, spotChecks } from "./data.js";
import { ask, served, session } from "./server.js";
import { decisionOn, keyOf, objectAt, undecided } from "./store.js";

const CHECK_EVERY = 3; // places in the queue
const PATIENCE_MILLISECONDS = 5000; // after which the next object is shown unclaimed
const OFFERED = 30; // objects, of which the server grants the first that no other reviewer holds

/** With all open spot checks mixed in, in order of lot. @param {number[]} objects */
export function withSpotChecks(objects) {
  const checks = undecided(data.spotChecks);
  const mixed = [];
  for (const i of objects.filter((each) => !spotChecks.has(each))) {
    mixed.push(i);
    if (checks.length && (mixed.length + 1) % CHECK_EVERY === 0) mixed.push(...checks.splice(0, 1));
  }
  return [...mixed, ...checks];
}

/** As decisions have taught it, and then as the fit has it. */
function wholeList() {
  const learnt = session.lesson.order.flatMap((key) => objectAt.get(key) ?? []);
  const isLearnt = new Set(learnt);
  return undecided([...learnt, ...reviewOrder().filter((i) => !isLearnt.has(i)), ...further]);
}

export class Order {
  /** @param {number[]} [objects] by default, the whole list @param {number} [opened] */
  constructor(objects, opened) {
    this.isWhole = objects === undefined;
    const rest = objects ?? withSpotChecks(wholeList());
    this.objects = opened === undefined ? rest : [opened, ...rest.filter((i) => i !== opened)];
    /** One that the reader has opened, and that is shown even if it is decided. */
    this.opened = opened;
    this.at = 0;
    this.lesson = session.lesson.number;
    /** @type {number | undefined} */
    this.current = undefined;
    /** What the decisions say of objects like the current one. @type {string | null} */
    this.pattern = null;
  }

  get left() {
    return this.objects.length - this.at;
  }

  /** Those that were skipped stay behind. */
  #followLesson() {
    if (!this.isWhole || this.lesson === session.lesson.number || this.opened !== undefined) return;
    this.lesson = session.lesson.number;
    const passed = this.objects.slice(0, this.at);
    const isPassed = new Set(passed);
    const rest = withSpotChecks(wholeList().filter((i) => !isPassed.has(i)));
    this.objects = [...passed, ...rest.filter((i) => !isPassed.has(i))];
  }

  #upcoming() {
    const isDone = (/** @type {number} */ i) => i !== this.opened && decisionOn(i);
    while (this.left && isDone(this.objects[this.at])) this.at++;
    const found = [];
    for (let n = this.at; n < this.objects.length && found.length < OFFERED; n++) {
      if (!isDone(this.objects[n])) found.push(this.objects[n]);
    }
    return found;
  }

  /** @param {number[]} upcoming @returns {Promise<number | undefined>} */
  async #claim(upcoming) {
    const isOpened = upcoming[0] === this.opened;
    const keys = (isOpened ? upcoming.slice(0, 1) : upcoming).map(keyOf);
    const answer = await ask("claim", { keys }, PATIENCE_MILLISECONDS);
    this.pattern = answer?.pattern ?? null;
    if (!answer || isOpened) return upcoming[0];
    if (answer.granted) return objectAt.get(answer.granted);
    const isOutdated = upcoming.some(decisionOn); // others have decided these meanwhile
    return isOutdated ? this.#claim(this.#upcoming()) : undefined;
  }

  /** Sets `current`; to undefined if nothing is left, or only what other reviewers hold. */
  async advance() {
    this.#followLesson();
    if (this.isWhole && this.#upcoming().length < OFFERED) {
      this.objects.push(...undecided(await fetchFurther()));
    }
    const upcoming = this.#upcoming();
    const i = served ? await this.#claim(upcoming) : upcoming[0];
    this.current = i;
    if (i === undefined) return;
    this.putNext(i);
    await fetchContents([i, ...upcoming]);
  }

  /** Goes on holding the current object. */
  renew() {
    if (this.current !== undefined) ask("claim", { keys: [keyOf(this.current)] });
  }

  /** @param {number} i */
  putNext(i) {
    const place = this.objects.indexOf(i, this.at);
    if (place === this.at) return;
    if (place >= 0) this.objects.splice(place, 1);
    this.objects.splice(this.at, 0, i);
  }

  /** After its decision was undone. @param {number} i */
  goBackTo(i) {
    const place = this.objects.lastIndexOf(i, this.at);
    if (place >= 0) this.at = place;
    else this.putNext(i);
    this.opened = i;
  }
}
