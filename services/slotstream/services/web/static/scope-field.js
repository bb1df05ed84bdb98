// The fields that narrow a rule or a ground stop to part of the traffic.

import { scopeWords } from "./capacity-words.js";
import { h } from "./dom.js";
import { field } from "./forms.js";

const LISTS = { airlines: "Airlines", origins: "Origins", destinations: "Destinations", tags: "Tags" };

function namesIn(input, list) {
  const names = list === "tags" ? input.value.split(",") : input.value.toUpperCase().split(/[\s,;]+/);
  return [...new Set(names.map((name) => name.trim()).filter(Boolean))];
}

/** `read()` gives an event's `only`, or nothing for all the traffic. A ground stop has no use for destinations. */
export function scopeField(only, { isStop = false } = {}) {
  const lists = Object.keys(LISTS).filter((list) => !isStop || list !== "destinations" || only?.destinations);
  const inputOf = (list) =>
    h("input", { value: only?.[list]?.join(", "), placeholder: "any", autocomplete: "off", spellcheck: "false" });
  const [inputs, summary] = [lists.map(inputOf), h("summary")];

  function read() {
    // A list that was not edited goes back as it came, since a name in it may hold a comma.
    const names = (input, list) => (input.value === input.defaultValue ? (only?.[list] ?? []) : namesIn(input, list));
    const given = lists.map((list, index) => [list, names(inputs[index], list)]).filter(([, each]) => each.length);
    return given.length ? Object.fromEntries(given) : undefined;
  }

  const summarise = () => (summary.textContent = `Traffic: ${read() ? `only ${scopeWords(read())}` : "all"}`);
  summarise();
  const element = h(
    "details.scope",
    { open: Boolean(only), oninput: summarise },
    summary,
    h(
      "div",
      lists.map((list, index) => field(LISTS[list], inputs[index])),
      h("small.muted", "Put commas between names. A flight must match every list that is filled in."),
    ),
  );
  return { element, read };
}
