// Which flights stand behind each headline figure. These count just as the server's figures do.

import { count, minuteOf, minutesBetween, now, plural, waitsForSlot } from "./time.js";

export const LATE_MINUTES = 15;

export const isCancelled = (row) => row.reason === "cancelled";
export const delayOf = (row) => (row.time ? minutesBetween(row.scheduled, row.time) : null);
const countedDelayOf = (row) => delayOf(row) ?? row.least_delay_minutes ?? 0;

/** Whether its time is yet to come; for a cancelled flight, the time that it would have had. */
export function isToCome(row) {
  if (waitsForSlot(row) || row.awaited) return true;
  return row.reason !== "operated" && minuteOf(row.time ?? row.scheduled) > now();
}

const WORST_FIRST = { column: "delay", falling: true };

/** By the figure's name in a tally. A `note` says what a row adds to the figure, where no column does. */
export const FIGURE_FILTERS = {
  to_come: { title: "Still to come", holds: (row) => isToCome(row) && !isCancelled(row) },
  average_delay: { title: "With any delay", holds: (row) => countedDelayOf(row) > 0, order: WORST_FIRST },
  late: { title: "Late by 15+ min", holds: (row) => countedDelayOf(row) >= LATE_MINUTES, order: WORST_FIRST },
  max_delay: { title: "Longest delay", holds: (row, { max_delay: most }) => most && countedDelayOf(row) === most },
  missed_connections: {
    title: "Departures that miss a connection",
    holds: (row) => row.missed_arrivals,
    note: (row, flights) =>
      `Leaves without ${row.missed_arrivals.map((id) => flights.get(id)?.number ?? id).join(", ")}`,
  },
  cancelled: { title: "Cancelled", holds: isCancelled },
  without_slot: { title: "Without a slot", holds: waitsForSlot },
  airborne_delay: {
    title: "Airborne delay",
    holds: (row) => row.airborne_minutes,
    note: (row) => `${count(row.airborne_minutes)} min in the air`,
  },
};

export const airlineFilter = (code) => ({
  title: `Airline ${code}`,
  holds: (row) => row.airline === code,
  order: WORST_FIRST,
});

export const filterWords = (filter, rows) => `${filter.title}: ${plural(rows.length, "flight")}`;
