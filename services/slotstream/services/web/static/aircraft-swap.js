// Gives a departure another aircraft: that of an arrival, or one that is here already.

import { ask } from "./api.js";
import { h } from "./dom.js";
import { field } from "./forms.js";
import { clockAt, dateAt, dayAt, minuteOf, now } from "./time.js";
import { routeOf } from "./words.js";

const OFFERED_ARRIVALS = 60;
const USUAL_TURN_MINUTES = 30;

const turnOf = (story) => story.connections.find(({ kind }) => kind === "aircraft");
const turn = (arrival, departure, minutes) => ({
  type: "connection_set",
  kind: "aircraft",
  arrival,
  departure,
  minutes,
});

/** The event that gives a flight a tail, unless it has that one. */
const tailed = ({ flight, airline, kind, scheduled, tail: old }, tail) =>
  tail && tail !== old ? [{ type: "flight_scheduled", flight, airline, kind, scheduled, tail }] : [];

/** The airline's arrivals that are nearest in time, in the order in which they come. */
function arrivalOptions(story, view) {
  const due = (row) => minuteOf(row.time);
  const distance = (row) => Math.abs(due(row) - minuteOf(story.time ?? story.scheduled));
  const label = (row) =>
    `${dateAt(due(row)) === dateAt(now()) ? "" : dayAt(due(row))} ${clockAt(due(row))} ${row.number} ${routeOf(row)}`;
  return [...view.flights.values()]
    .filter((row) => row.kind === "arrival" && row.airline === story.airline && row.time)
    .filter((row) => row.flight !== turnOf(story)?.arrival)
    .sort((one, other) => distance(one) - distance(other))
    .slice(0, OFFERED_ARRIVALS)
    .sort((one, other) => due(one) - due(other))
    .map((row) => h("option", { value: row.flight }, label(row)));
}

/** Connections come before tails, as a connection lapses while its two flights' tails differ. */
async function fromArrival(story, read, arrivalId, minutes, swaps) {
  const arrival = await read(arrivalId);
  const [ours, theirs] = [turnOf(story), turnOf(arrival)];
  const own = [turn(arrivalId, story.flight, minutes), ...(story.tail ? tailed(story, arrival.tail) : [])];
  const other = theirs && (await read(theirs.departure));
  if (other?.time && !other.awaited && minuteOf(other.time) <= now()) {
    throw new Error(`That aircraft has left again as ${other.number}. Choose another.`);
  }
  if (!(swaps && ours && other)) return own;
  const canTakeTail = other.tail && other.reason !== "cancelled"; // Its timetable event would reinstate it.
  const [first, ...tails] = [...own, ...(canTakeTail ? tailed(other, story.tail) : [])];
  return [first, turn(ours.arrival, other.flight, theirs.minutes), ...tails];
}

function alreadyHere(story, tail) {
  const old = turnOf(story);
  const removal = old && {
    type: "connection_removed",
    kind: "aircraft",
    arrival: old.arrival,
    departure: story.flight,
  };
  const events = [...(old ? [removal] : []), ...tailed(story, tail)];
  if (!events.length) throw new Error("It waits for no arrival as it is. Choose one, or give a new tail.");
  return events;
}

export const anotherAircraft = {
  label: "Another aircraft",
  open(story, view) {
    const read = (id) => ask(`airports/${view.airport}/flight?${new URLSearchParams({ id })}`);
    const source = h("select", h("option", { value: "" }, "One that is here already"), arrivalOptions(story, view));
    const value = turnOf(story)?.minutes ?? USUAL_TURN_MINUTES;
    const minutes = h("input", { type: "number", min: 0, max: 1440, value, required: true });
    const [tail, swaps] = [h("input", { maxlength: 200 }), h("input", { type: "checkbox", checked: true })];
    const spare = field("Tail, if it is known", tail);
    const inbound = h(
      "div.fields",
      { hidden: true },
      field("Minutes on the ground", minutes),
      turnOf(story) && h("label.check", swaps, "Swap: the flight that loses it gets this one's"),
    );
    source.addEventListener("change", () => ([spare.hidden, inbound.hidden] = [!!source.value, !source.value]));
    const events = () =>
      source.value
        ? fromArrival(story, read, source.value, minutes.valueAsNumber, swaps.checked)
        : alreadyHere(story, tail.value.trim());
    return { verb: "Change aircraft", fields: [field("Aircraft", source), spare, inbound], events };
  },
};
