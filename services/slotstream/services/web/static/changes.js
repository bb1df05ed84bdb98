// The form in which a what-if is entered: a capacity, a delay, a policy, or several at once.

import { h } from "./dom.js";
import { field, flightField, form, minutesInput, noteField, rateInput, select } from "./forms.js";
import { policyField } from "./policy.js";
import { ratesChange } from "./rule-drafts.js";
import { spanField } from "./span-field.js";
import { minuteOf, momentAt } from "./time.js";

const RUNWAYS = {
  arrival: "Arrivals",
  departure: "Departures",
  each: "Arrivals and departures, each",
  total: "All movements together",
};

// Each of these reads one part of the form, and gives its events and its wording, or nothing where it is blank.

function capacityChange({ runway, per_hour }, span) {
  if (per_hour.value === "" && span.isBlank()) return null;
  if (per_hour.value === "") throw new Error("Per hour: the capacity has times but no rate. Give one, or clear them.");
  const kinds = runway.value === "each" ? ["arrival", "departure"] : [runway.value];
  const rates = kinds.map((kind) => ({ kind, per_hour: per_hour.valueAsNumber }));
  return ratesChange(rates, span.read());
}

function delayChange({ minutes }, picker) {
  if (!picker.input.value && minutes.value === "") return null;
  if (!picker.input.value || minutes.value === "") throw new Error("A delay needs both a flight and its minutes.");
  const [{ flight, number, scheduled }, late] = [picker.flight(), minutes.valueAsNumber];
  return {
    events: [{ type: "flight_delayed", flight, minutes: late }],
    words: () => `${number} is ready ${late} min after its scheduled time, ${momentAt(minuteOf(scheduled))}`,
  };
}

/** The form. It hands `tryOut` a function that reads the changes in it, each as `{ events, words }`. */
export function changeForm(tryOut) {
  let view;
  const [picker, span, policy] = [flightField("Flight", () => view), spanField(), policyField()];
  async function read(fields) {
    const changes = [capacityChange(fields, span), delayChange(fields, picker), await policy.change()].filter(Boolean);
    if (!changes.length) throw new Error("Fill in a capacity, a delay or a policy first.");
    return changes;
  }
  const element = form(
    "Try it",
    (fields) => tryOut(() => read(fields)),
    h(
      "fieldset",
      h("legend", "Capacity"),
      h("div.row.wide-first", field("Applies to", select("runway", RUNWAYS)), field("Per hour", rateInput("per_hour"))),
      span.element,
    ),
    h("fieldset", h("legend", "Delay"), h("div.row.wide-first", picker.element, field("Minutes late", minutesInput()))),
    h("fieldset", h("legend", "Policy"), policy.element),
    noteField(),
  );

  return {
    element,
    update(next) {
      view = next;
      span.update();
      policy.update(view);
    },
  };
}
