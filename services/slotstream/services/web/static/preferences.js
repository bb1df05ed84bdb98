// An airline's private trading preferences, to read back and to change.

import { fill, h, toast } from "./dom.js";
import { field, form, select } from "./forms.js";
import { count } from "./time.js";

const SHOWN_VALUES = 30;

const termOf = ({ measure, kind }) => `${measure.replaceAll("_", " ")}${kind ? ` of ${kind}s` : ""}`;

/** What only a program can set. */
function measureOf({ flights, preferences: { policy, values } }) {
  const aims = policy?.stages.map(({ minimize }) => minimize.map(termOf).join(" and ")).join(", then ");
  const weighed = Object.entries(values).map(([id, value]) => `${flights.get(id)?.number ?? id} ${count(value)}`);
  const more = weighed.length > SHOWN_VALUES && `, and ${count(weighed.length - SHOWN_VALUES)} more`;
  return [
    h("p", `Trades lower your ${aims || "passengers' delay"}.`),
    weighed.length > 0 && h("p", "A minute weighs: ", weighed.slice(0, SHOWN_VALUES).join(", "), more, "."),
  ];
}

/** `tell(event)` sends an event of the airline's. */
export function preferencesBox(tell) {
  let shown = {};
  const minutes = (name) => h("input", { name, type: "number", min: 0, required: true });
  const inputs = {
    up_window_minutes: minutes("up_window_minutes"),
    down_window_minutes: minutes("down_window_minutes"),
    auto_submit: select("auto_submit", { false: "By hand", true: "Automatically" }),
  };
  async function save() {
    const changed = Object.entries(inputs).filter(([name, input]) => input.value !== `${shown[name]}`);
    if (!changed.length) throw new Error("Nothing was changed.");
    const values = changed.map(([name, input]) => [
      name,
      input.type === "number" ? input.valueAsNumber : input.value === "true",
    ]);
    await tell({ type: "preferences_changed", ...Object.fromEntries(values) });
    toast("Saved. Only your airline sees its preferences.");
  }
  const measure = h("div.muted");
  const row = h(
    "div.row",
    field("Leeway earlier, min", inputs.up_window_minutes),
    field("Leeway later, min", inputs.down_window_minutes),
  );
  const editor = form("Save", save, measure, row, field("Suggestions are offered", inputs.auto_submit));
  return {
    element: h("details", h("summary", "Your preferences"), editor),
    update(view) {
      fill(measure, measureOf(view));
      // What is being typed stays, unless that very preference has changed.
      for (const [name, input] of Object.entries(inputs)) {
        if (view.preferences[name] !== shown[name]) input.value = view.preferences[name];
      }
      shown = view.preferences;
    },
  };
}
