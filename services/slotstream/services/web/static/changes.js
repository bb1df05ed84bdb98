// The form in which a what-if is entered: a capacity, a delay, a policy, or several at once.

import { ask } from "./api.js";
import { fill, h } from "./dom.js";
import { field, flightField, form, minutesInput, select, timeInput } from "./forms.js";
import { clock, nextAt, now, timeOf, zoneName } from "./time.js";

const LOOK_BACK_MINUTES = 120; // A start that is further back than this is taken to be tomorrow's.
const RUNWAYS = {
  arrival: "Arrivals",
  departure: "Departures",
  each: "Arrivals and departures, each",
  total: "All movements together",
};
const POLICIES = {
  "": "Keep the current policy",
  default: "Default: least delay, few changes",
  authority: "Authority: short, even delays",
  passengers: "Passengers: least passenger delay",
};

// Each of these reads one part of the form, and gives its events and its wording, or nothing where it is blank.

function capacityChange({ runway, per_hour, from, until }) {
  if (per_hour.value === "") return null;
  const start = from.value ? nextAt(from.value, now() - LOOK_BACK_MINUTES) : now();
  const end = until.value ? timeOf(nextAt(until.value, start + 1)) : null;
  const rule = { type: "capacity_changed", per_hour: per_hour.valueAsNumber, start: timeOf(start), end };
  const title = RUNWAYS[runway.value];
  return {
    events: (runway.value === "each" ? ["arrival", "departure"] : [runway.value]).map((kind) => ({ ...rule, kind })),
    words: () => [
      `${title}: ${rule.per_hour} an hour from `,
      clock(rule.start),
      end ? [" until ", clock(end)] : ", with no end",
    ],
  };
}

function delayChange({ minutes }, picker) {
  if (!picker.input.value && minutes.value === "") return null;
  if (!picker.input.value || minutes.value === "") throw new Error("A delay needs both a flight and its minutes.");
  const [{ flight, number }, late] = [picker.flight(), minutes.valueAsNumber];
  return {
    events: [{ type: "flight_delayed", flight, minutes: late }],
    words: () => `${number} is ready ${late} min after its scheduled time`,
  };
}

async function policyChange({ policy }) {
  if (!policy.value) return null;
  const title = policy.selectedOptions[0].text;
  const named = policy.value === "default" ? null : await ask(`policies/${policy.value}`);
  return { events: [{ type: "settings_changed", policy: named }], words: () => `Policy. ${title}` };
}

/** The form. It hands `tryOut` the changes that were entered, each as `{ events, words }`. */
export function changeForm(tryOut) {
  let view;
  const picker = flightField("Flight", () => view);
  const [policy, zone] = [select("policy", POLICIES), h("span.muted")];
  async function submit(fields) {
    const changes = [capacityChange(fields), delayChange(fields, picker), await policyChange(fields)].filter(Boolean);
    if (!changes.length) throw new Error("Fill in a capacity, a delay or a policy first.");
    await tryOut(changes);
  }
  const element = form(
    "Try it",
    submit,
    h(
      "fieldset",
      h("legend", "Capacity ", zone),
      field("Applies to", select("runway", RUNWAYS)),
      h(
        "div.row",
        field("Per hour", h("input", { name: "per_hour", type: "number", min: 0, max: 1000 })),
        field("From", timeInput("from", { placeholder: "now" })),
        field("Until", timeInput("until", { placeholder: "no end" })),
      ),
    ),
    h("fieldset", h("legend", "Delay"), h("div.row.wide-first", picker.element, field("Minutes late", minutesInput()))),
    h("fieldset", h("legend", "Policy"), field("Plan by", policy)),
  );

  return {
    element,
    update(next) {
      view = next;
      const favours = Object.keys(view.airlines).map((code) => [`airline:${code}`, `Airline: least delay for ${code}`]);
      fill(
        policy,
        [...Object.entries(POLICIES), ...favours].map(([value, text]) =>
          h("option", { value, "data-key": value }, text),
        ),
      );
      fill(zone, `times in ${zoneName()}`);
    },
  };
}
