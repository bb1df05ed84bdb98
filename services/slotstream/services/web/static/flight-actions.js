// What can be done to one flight, by whom, and the events that each thing sends.
//
// An action has a `label` for its button, and `open(story, view)` gives its `fields`, the `verb` of its form and
// `events()`.

import { anotherAircraft } from "./aircraft-swap.js";
import { h } from "./dom.js";
import { momentField } from "./forms.js";
import { minuteOf, now, timeOf } from "./time.js";

const hint = (text) => h("p.muted", text);
const minuteIf = (time) => (time ? minuteOf(time) : null);
const timeIf = (minute) => (minute === null ? null : timeOf(minute));

/** An action that needs no more than a yes. */
const confirmed = (label, verb, text, eventOf) => ({
  label,
  open: (story) => ({ verb, fields: hint(text), events: () => [{ flight: story.flight, ...eventOf(story) }] }),
});

/** An action that takes one time. `startOf(story)` gives the minute that its field starts at. */
const timed = (label, verb, text, startOf, eventOf) => ({
  label,
  open(story) {
    const moment = momentField(label, { required: true });
    moment.set(startOf(story));
    const events = () => [{ flight: story.flight, ...eventOf(moment.minute()) }];
    return { verb, fields: [moment.element, hint(text)], events };
  },
});

function past(minute) {
  if (minute > now()) throw new Error("That time is still to come. Check the day, or report it once it has happened.");
  return timeOf(minute);
}

const operatedAt = (label) =>
  timed(label, "Report", "When it was at the gate.", now, (minute) => ({ type: "flight_operated", at: past(minute) }));

const READY = timed(
  "Ready at",
  "Report",
  "The soonest that it can be on or off the gate here. It replaces any earlier estimate.",
  (story) => minuteOf(story.earliest),
  (minute) => ({ type: "earliest_changed", earliest: timeOf(minute) }),
);
const NO_ESTIMATE = confirmed(
  "No estimate",
  "Report",
  "It is delayed, and nobody knows until when. It has no slot until a time is reported.",
  () => ({ type: "earliest_changed", earliest: null }),
);
const LEFT_ORIGIN = timed("Left origin", "Report", "From then on it cannot be held.", now, (minute) => ({
  type: "flight_left_origin",
  at: past(minute),
}));
const [ARRIVED, DEPARTED] = [operatedAt("Arrived"), operatedAt("Departed")];
const NOT_GONE = confirmed("Has not gone", "Report", "It has not used its slot, and gets a new one.", () => ({
  type: "flight_operated",
  at: null,
}));
const CANCEL = confirmed(
  "Cancel flight",
  "Cancel this flight",
  "Passengers are told at once, and its slot goes to another flight.",
  () => ({ type: "flight_cancelled" }),
);
const REINSTATE = confirmed(
  "Reinstate",
  "Reinstate",
  "It goes back into the timetable, and gets a slot again.",
  ({ airline, kind, scheduled }) => ({ type: "flight_scheduled", airline, kind, scheduled }),
);
const FIX = timed(
  "Fix at",
  "Fix",
  "It keeps exactly this time, and the others are planned around it.",
  (story) => minuteOf(story.time ?? story.earliest),
  (minute) => ({ type: "flight_fixed", at: timeOf(minute) }),
);
const FREE = confirmed("Unfix", "Unfix", "It is planned like any other again.", () => ({
  type: "flight_fixed",
  at: null,
}));
const exemption = (label, verb, text, exempt) =>
  confirmed(label, verb, text, () => ({ type: "flight_exempted", exempt }));
const EXEMPT = exemption("Exempt", "Exempt this flight", "It goes ahead of the queue, within capacity.", true);
const QUEUE = exemption("End exemption", "End it", "It queues like any other again.", false);

const WINDOW = {
  label: "Window",
  open({ flight, not_before, not_after, time, earliest }) {
    const [opens, closes] = [momentField("Not before"), momentField("Not after")];
    const near = minuteOf(time ?? earliest);
    opens.set(minuteIf(not_before), minuteIf(not_before) ?? near);
    closes.set(minuteIf(not_after), minuteIf(not_after) ?? near);
    const text = "An imposed window, such as a CTOT's, in gate times. Leave both blank to lift it.";
    const events = () => [
      { type: "window_set", flight, not_before: timeIf(opens.minute()), not_after: timeIf(closes.minute()) },
    ];
    return { verb: "Set window", fields: [h("div.ends", opens.element, closes.element), hint(text)], events };
  },
};

const NOTE = {
  label: "Note",
  open: ({ flight }) => ({ verb: "Add note", needsNote: true, events: () => [{ type: "note_added", flight }] }),
};

/** Those that the role allows, and that make sense as the flight stands. */
export function actionsFor(story, role) {
  if (story.reason === "cancelled") return [REINSTATE, NOTE];
  const isArrival = story.kind === "arrival";
  const operated = isArrival ? ARRIVED : DEPARTED;
  if (story.reason === "operated") return [operated, NOT_GONE, NOTE];
  const hasPassed = story.time && minuteOf(story.time) <= now();
  const imposed = [story.reason === "fixed" ? FREE : FIX, WINDOW, story.exempt ? QUEUE : EXEMPT];
  return [
    READY,
    !story.no_estimate && NO_ESTIMATE,
    isArrival ? (!story.left_origin || story.left_origin_presumed) && LEFT_ORIGIN : anotherAircraft,
    operated,
    hasPassed && NOT_GONE,
    ...(role === "authority" ? imposed : []),
    CANCEL,
    NOTE,
  ].filter(Boolean);
}
