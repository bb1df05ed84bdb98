// The columns of the flight table: how each sorts, and what it shows of a flight.

import { alertBadge } from "./alerts.js";
import { whyOf } from "./causes.js";
import { h } from "./dom.js";
import { difference } from "./figures.js";
import { delayOf, isCancelled, isToCome, LATE_MINUTES } from "./flight-filters.js";
import { flightButton, openStory } from "./story.js";
import { clock, count, minutesBetween, signed } from "./time.js";
import { reasonOf, routeOf } from "./words.js";

const LAST = "~"; // It sorts after any time.

export const COLUMNS = {
  flight: { title: "Flight", key: (row) => row.number.replace(/\d+/g, (digits) => digits.padStart(8, "0")) },
  route: { title: "Route", key: (row) => `${row.kind} ${row.other_airport}` },
  airline: { title: "Airline", key: (row) => row.airline },
  scheduled: { title: "Scheduled", key: (row) => row.scheduled },
  planned: { title: "Planned", key: (row) => row.time ?? (isCancelled(row) ? row.scheduled : LAST) },
  release: { title: "Release", key: (row) => row.release ?? LAST },
  delay: {
    title: "Delay",
    key: (row) => delayOf(row) ?? (isCancelled(row) ? -Infinity : Infinity),
    falls: true,
  },
  change: { title: "Last change", key: (row) => (row.changed_at ? row.revisions.at(-1) : 0), falls: true },
  reason: { title: "Why", key: (row) => reasonOf(row.main_reason) },
};

/** How far a flight moved from `was`, and from where. */
function moveOf({ was, time }) {
  if (was && time) return was === time ? null : [difference(minutesBetween(was, time)), " ", h("s", clock(was))];
  return was ? h("s", clock(was)) : time && h("span.better", "New slot");
}

function delayShown(row) {
  const delay = delayOf(row);
  if (row.least_delay_minutes) return h("strong", `≥\u202f${count(row.least_delay_minutes)}`);
  return delay ? h(delay >= LATE_MINUTES ? "strong" : "span", signed(delay)) : h("span.muted", delay ?? "–");
}

/** A flight's line. A `note` leads its reason. */
export function rowOf(airport, row, { fresh, alerts, note }) {
  const badges = alerts.map((each) => [alertBadge(each), " "]);
  const onclick = (event) =>
    event.target.closest("button") || getSelection().type === "Range" || openStory(airport, row.flight);
  return h(
    "tr",
    {
      "data-key": row.flight,
      class: `${fresh ? "fresh" : ""} ${isToCome(row) && !isCancelled(row) ? "" : "over"}`,
      onclick,
    },
    h(alerts.length ? "td.flight.alerted" : "td.flight", flightButton(airport, row.flight, row.number)),
    h("td.route", routeOf(row)),
    h("td.airline", row.airline),
    h("td.scheduled", clock(row.scheduled)),
    h("td.planned", fresh ? h("mark", clock(row.time)) : clock(row.time)),
    h("td.release", row.release && clock(row.release)),
    h("td.delay", delayShown(row)),
    h("td.change", row.changed_at && moveOf(row)),
    h("td.reason", badges, note && [h("strong", note), " · "], whyOf(row)),
  );
}

const compare = (one, other) => (one < other ? -1 : one > other ? 1 : 0);

export const sorted = (rows, { column, falling }) =>
  rows
    .map((row) => [COLUMNS[column].key(row), row])
    .sort(
      ([key, row], [otherKey, other]) =>
        compare(key, otherKey) * (falling ? -1 : 1) ||
        compare(row.scheduled, other.scheduled) ||
        compare(row.flight, other.flight),
    )
    .map(([, row]) => row);
