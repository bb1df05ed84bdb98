// The passenger board: arrivals and departures, in the order of the timetable.

import { choice, empty, fill, h } from "./dom.js";
import { search } from "./search.js";
import { clock, minuteOf, minutesBetween, now, waitsForSlot } from "./time.js";

const PAGE_ROWS = 40;
const LINGER_MINUTES = 10;
const DELAYED_MINUTES = 5;

const isCurrent = (row) =>
  waitsForSlot(row) || row.awaited || minuteOf(row.time ?? row.scheduled) >= now() - LINGER_MINUTES;

function statusOf({ kind, scheduled, time, reason, awaited, presumed }) {
  if (reason === "cancelled") return ["bad", "Cancelled"];
  if (!time) return ["warn", "Delayed"];
  if (reason === "aircraft" && time <= scheduled) return ["warn", "Delay likely"]; // Its aircraft is not coming.
  const hasGone = reason === "operated" || (!awaited && minuteOf(time) < now());
  if (hasGone && presumed) return ["over", "Not confirmed"];
  if (hasGone) return ["over", kind === "arrival" ? "Arrived" : "Departed"];
  if (minutesBetween(scheduled, time) >= DELAYED_MINUTES) return ["warn", "Delayed to"];
  return ["good", time === scheduled ? "On time" : "Expected"];
}

/** Among flights of both directions, a line says which it has. */
function lineOf(row, isMixed) {
  const [level, status] = statusOf(row);
  const place = row.city ?? row.other_airport;
  return h(
    `li.${level}`,
    { "data-key": row.flight },
    h("span.when", clock(row.scheduled)),
    h("strong.where", place ?? row.number),
    h(`span.badge.${level}`, status, row.time && row.time !== row.scheduled && [" ", h("strong", clock(row.time))]),
    h(
      "span.more",
      isMixed && `${row.kind === "arrival" ? "Arrival" : "Departure"} · `,
      place ? row.number : row.airline,
      level === "warn" && ` · ${row.text}`,
    ),
  );
}

export function boardScreen() {
  let view,
    shownRows = PAGE_ROWS;
  const restart = () => ((shownRows = PAGE_ROWS), draw());
  const kind = choice("Direction", { departure: "Departures", arrival: "Arrivals" }, restart);
  kind.addEventListener("click", () => input.value && ((input.value = ""), restart()));
  const input = h("input", {
    type: "search",
    placeholder: "Flight or city",
    "aria-label": "Flight or city",
    oninput: restart,
  });
  const [lines, foot] = [h("ul.lines"), h("div.foot")];
  const element = h("div.screen.board", h("div.tools", kind, input), h("div.panel", lines, foot));

  function draw() {
    const [all, typed] = [[...view.flights.values()], input.value.trim()];
    kind.classList.toggle("idle", Boolean(typed)); // Whoever searches may not know which way the flight goes.
    const rows = typed
      ? search(all, typed, (row) => [row.number, row.other_airport, row.city])
      : all.filter((row) => row.kind === kind.value && isCurrent(row));
    rows.sort((one, other) => minutesBetween(other.scheduled, one.scheduled) || (one.flight < other.flight ? -1 : 1));
    fill(
      lines,
      rows.slice(0, shownRows).map((row) => lineOf(row, Boolean(typed))),
    );
    const more =
      rows.length > shownRows &&
      h("button", { onclick: () => ((shownRows += 2 * PAGE_ROWS), draw()) }, "Later flights");
    fill(
      foot,
      rows.length ? more : empty(typed ? "No flight matches." : `No more ${kind.value}s are planned for now.`),
    );
  }

  return {
    element,
    update(next) {
      view = next;
      element.dataset.revision = view.revision;
      draw();
    },
  };
}
