// The changes that can be made to the airport's ordinary rules, each as a draft for the editor.

import { columnOf, groupWords, partsWords } from "./capacity-words.js";
import { fill, h } from "./dom.js";
import { field, rateInput } from "./forms.js";
import { ratesNow } from "./rates.js";
import { scopeField } from "./scope-field.js";
import { spanField } from "./span-field.js";
import { during, KINDS } from "./spans.js";

/** The change that sets some ordinary rates over a span. */
export function ratesChange(rates, span) {
  const rules = rates.flatMap((rate) => during(rate, ...span));
  return { events: rules.map((rule) => ({ type: "capacity_changed", ...rule })), words: () => partsWords(rules) };
}

export function setRates() {
  const [current, span, scope, inputs] = [h("div"), spanField(), scopeField(), KINDS.map(rateInput)];
  const hint = "Each replaces the ordinary rate of its kind over this span. Blank leaves it as it is, and 0 closes.";
  const columns = inputs.map((input) => field(columnOf(input.name), input));
  return {
    title: "Set the ordinary rates",
    action: "Save rates",
    done: "The rates are set.",
    fields: [
      current,
      h("fieldset", h("legend", "Rates per hour"), h("div.row", columns), h("small.muted", hint)),
      span.element,
      scope.element,
    ],
    update({ capacity }) {
      fill(current, ratesNow(capacity));
      span.update();
    },
    read() {
      const given = inputs.filter(({ value }) => value !== "");
      if (!given.length) throw new Error("Rates per hour: all three are blank. Give at least one.");
      const ruleOf = ({ name, valueAsNumber }) => ({ kind: name, per_hour: valueAsNumber, only: scope.read() });
      return [ratesChange(given.map(ruleOf), span.read())];
    },
  };
}

export function withdrawRule(rule) {
  const words = h("div.parts");
  return {
    title: "Withdraw a rule",
    action: "Withdraw rule",
    done: "The rule is withdrawn.",
    fields: [words, h("p.muted", "Any earlier rule that it replaced holds again.")],
    update: () => fill(words, groupWords([rule])),
    read: () => [
      { events: [{ type: "program_ended", program: rule.id }], words: () => ["Withdraw", groupWords([rule])] },
    ],
  };
}
