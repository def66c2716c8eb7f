// How an object's suspicion came about.

import { element } from "../../_report/templates/dom.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { percent } from "../../_report/templates/words.js";

/**
 * For each object, its chance of a wrong label after that step, in thousandths; -1 if it has none.
 * @type {[words: string, chances: number[]][]}
 */
const steps = dataOf("labels");

/** The steps that change what is shown. @param {number} i */
function stepList(i) {
  if ((steps[0][1][i] ?? -1) < 0) return null;
  const shown = steps.map(([, chances]) => percent(chances[i] / 1000));
  const lines = steps.flatMap(([words], place) =>
    shown[place] === shown[place - 1]
      ? []
      : [element("li", "", words, element("span", "n", shown[place]))],
  );
  return element("ol", "steps hint", element("li", "title", "Chance of a wrong label"), ...lines);
}

additions.details.push(stepList);
