// The headline figures, and the faults that stand under them.

import { h } from "./dom.js";
import { count, signed } from "./time.js";

const SHOWN_FAULTS = 3;

const share = (part, whole) => `${whole ? Math.round((100 * part) / whole) : 0}% of flights`;

/** What stands before a delay figure. Flights without a slot have not finished waiting, so it is then a lower bound. */
export const atLeast = (tally) => (tally.without_slot ? "≥\u202f" : "");

const FIGURES = [
  { name: "to_come", label: "Still to come", note: (tally) => `of ${count(tally.flights)} flights` },
  {
    name: "average_delay",
    label: "Average delay",
    unit: "min",
    grows: true,
    note: (tally) => `${atLeast(tally)}${count(tally.total_delay)} min in all`,
  },
  { name: "late", label: "Late by 15+ min", grows: true, note: (tally) => share(tally.late, tally.flights) },
  { name: "max_delay", label: "Longest delay", unit: "min", grows: true },
  { name: "missed_connections", label: "Missed connections" },
  { name: "cancelled", label: "Cancelled" },
];
const WITHOUT_SLOT = { name: "without_slot", label: "Without a slot" };
const AIRBORNE = { name: "airborne_delay", label: "Airborne delay", unit: "min" };

const valueOf = (tally, { name, grows }) => `${grows ? atLeast(tally) : ""}${count(tally[name])}`;

const figure = (label, value, unit, note, urgent) =>
  h(urgent ? "div.urgent" : "div", h("dt", label), h("dd", h("strong", value), unit && h("span.unit", unit), note));

/**
 * The figures of one tally. Flights without a slot are rare and grave, so they take the cancellations' place.
 * With `onpick`, each that counts anything is a button, which calls it with the figure's name.
 */
export function figuresOf(tally, onpick) {
  const labelOf = ({ name, label }) =>
    onpick && tally[name] ? h("button", { title: "List these flights", onclick: () => onpick(name) }, label) : label;
  const usual = tally.without_slot ? [...FIGURES.slice(0, -1), WITHOUT_SLOT] : FIGURES;
  const chosen = tally.airborne_delay ? [...usual, AIRBORNE] : usual;
  return chosen.map((each) =>
    figure(
      labelOf(each),
      valueOf(tally, each),
      each.unit,
      each.note && h("small", each.note(tally)),
      each === WITHOUT_SLOT,
    ),
  );
}

/** A difference where more is worse, told by its arrow and sign as well as its colour. */
export function difference(amount) {
  const rounded = Math.round(amount * 10) / 10;
  if (rounded === 0) return h("span.muted", "same");
  return h(rounded > 0 ? "span.worse" : "span.better", `${rounded > 0 ? "▲" : "▼"} ${signed(rounded)}`);
}

/** The figures of a what-if, each beside the current plan's. Where they are not `comparable`, none is called a gain or a loss. */
export function comparedFigures(current, proposed, comparable) {
  const delays = [
    { name: "total_delay", label: "Total delay, min", grows: true },
    { name: "average_passenger_delay", label: "Per passenger", unit: "min", grows: true },
    ...FIGURES.slice(2, 5),
  ];
  const chosen = [
    ...(comparable ? [...delays, WITHOUT_SLOT] : [WITHOUT_SLOT, ...delays]),
    ...(current.airborne_delay || proposed.airborne_delay ? [AIRBORNE] : []),
  ];
  return chosen.map((each) => {
    const [before, after] = [valueOf(current, each), valueOf(proposed, each)];
    const change = proposed[each.name] - current[each.name];
    const isJudged = comparable || each === WITHOUT_SLOT;
    const judged = before === after ? "no change" : [difference(change), `from\u00a0${before}`];
    const note = h("small", isJudged ? judged : `now\u00a0${before}`);
    return figure(each.label, after, each.unit, note, each === WITHOUT_SLOT && change > 0);
  });
}

/** The rules that gave way, and the solver's warnings. */
export function faultsOf({ violations, warnings }) {
  const lines = [
    ...violations.map(({ message }) => h("p", h("strong", "A rule gave way. "), message)),
    ...warnings.map((message) => h("p", h("strong", "Warning. "), message)),
  ];
  return [
    lines.slice(0, SHOWN_FAULTS),
    lines.length > SHOWN_FAULTS && h("p", `And ${lines.length - SHOWN_FAULTS} more.`),
  ];
}
