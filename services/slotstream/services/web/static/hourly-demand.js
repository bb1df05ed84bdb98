// Counts the flights that want each hour, and those that are planned in it.

import { minuteOf, now } from "./time.js";

/** When a flight would go if the runway had no queue. One that is still waiting counts from the present on. */
function wantedAt({ time, scheduled, causes, reason }) {
  if (!time) return reason === "no_capacity" ? Math.max(now(), minuteOf(scheduled)) : null;
  const slot = minuteOf(time);
  return slot < now() ? slot : Math.max(now(), slot - (causes?.queue ?? 0));
}

/** Whether `only` covers a flight, as far as its row can tell: rows have no tags. */
function isCovered(row, only, airport) {
  const [origin, destination] = row.kind === "arrival" ? [row.other_airport, airport] : [airport, row.other_airport];
  const has = (codes, code) => !codes || codes.includes(code?.toUpperCase());
  return has(only?.airlines, row.airline) && has(only?.origins, origin) && has(only?.destinations, destination);
}

/** A function that gives `{ demand, planned }` for a kind and a span, of the flights that `only` covers. */
export function counter({ airport, flights }, only) {
  const moments = [...flights.values()]
    .filter((row) => isCovered(row, only, airport))
    .map((row) => ({ kind: row.kind, demand: wantedAt(row), planned: row.time && minuteOf(row.time) }));
  return (kind, start, end) => {
    const own = moments.filter((each) => kind === "total" || each.kind === kind);
    const tally = (name) => own.filter((each) => each[name] && start <= each[name] && each[name] < end).length;
    return { demand: tally("demand"), planned: tally("planned") };
  };
}

/** How many movements some steps of a rate allow in all. */
export const roomIn = (steps) =>
  steps.reduce((sum, { start, end, rate }) => sum + ((rate ?? Infinity) * (end - start)) / 60, 0);
