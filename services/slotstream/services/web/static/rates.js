// The rates, programmes and ground stops in force, to read only.

import { columnOf, groupWords, partsWords, standingBadge } from "./capacity-words.js";
import { fill, h, panel, scroller } from "./dom.js";
import { KINDS, partsOf, rateAt, spanOf } from "./spans.js";
import { count, now } from "./time.js";

/** What the rules for all the traffic come to at this minute. */
export function ratesNow({ rates }) {
  const figure = (kind) => {
    const rate = rateAt(rates, kind, now());
    if (rate === null && kind === "total") return null;
    const value = rate ? [h("strong", count(rate)), " an hour"] : h("strong", rate === 0 ? "Closed" : "No limit");
    return h("div", h("dt", `${columnOf(kind)} now`), h("dd", value));
  };
  return h("dl.rates-now", KINDS.map(figure));
}

/** The programmes as items of a list, those that start first at the top. `more(program)` stands under each. */
export function programmeItems({ programs }, more) {
  const item = (program) =>
    h(
      "li",
      { "data-key": `program ${program.program}` },
      h("header", h("h3", program.program), standingBadge(partsOf(program))),
      partsWords(partsOf(program)),
      program.note && h("p.note", program.note),
      more?.(program),
    );
  const startOf = (program) => spanOf(partsOf(program))[0];
  return programs.toSorted((one, other) => startOf(one) - startOf(other)).map(item);
}

/** The ordinary rules as items of a list, newest first. `more(rule)` stands beside each. */
export const ruleItems = ({ rules }, more) =>
  rules
    .toReversed()
    .map((rule) =>
      h("li.rule", { "data-key": `rule ${rule.id}` }, groupWords([rule]), standingBadge([rule]), more?.(rule)),
    );

export function ratesPanel() {
  const body = scroller();
  return {
    element: panel("rates", "Rates and programmes", null, body),
    update({ capacity }) {
      fill(body, ratesNow(capacity), h("ul.in-force", programmeItems(capacity), ruleItems(capacity)));
    },
  };
}
