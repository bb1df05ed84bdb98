// The flights, to search and sort. Only a page of them is drawn, so a hub's day stays quick.

import { alertBadge } from "./alerts.js";
import { download } from "./api.js";
import { whyOf } from "./causes.js";
import { choice, empty, fill, h, panel, scroller, toast } from "./dom.js";
import { difference } from "./figures.js";
import { flightButton, openStory } from "./story.js";
import { clock, count, minuteOf, minutesBetween, now, signed, waitsForSlot } from "./time.js";
import { alertOf, reasonOf, routeOf } from "./words.js";

const PAGE_ROWS = 60;
const FRESH_MINUTES = 10;
const LATE_MINUTES = 15;
const LAST = "~"; // It sorts after any time.

const delayOf = (row) => (row.time ? minutesBetween(row.scheduled, row.time) : null);

function isToCome(row) {
  if (waitsForSlot(row) || row.awaited) return true;
  return row.reason !== "operated" && minuteOf(row.time ?? row.scheduled) > now();
}

const COLUMNS = {
  flight: { title: "Flight", key: (row) => row.number.replace(/\d+/g, (digits) => digits.padStart(8, "0")) },
  route: { title: "Route", key: (row) => `${row.kind} ${row.other_airport}` },
  airline: { title: "Airline", key: (row) => row.airline },
  scheduled: { title: "Scheduled", key: (row) => row.scheduled },
  planned: { title: "Planned", key: (row) => row.time ?? (row.reason === "cancelled" ? row.scheduled : LAST) },
  release: { title: "Release", key: (row) => row.release ?? LAST },
  delay: {
    title: "Delay",
    key: (row) => delayOf(row) ?? (row.reason === "cancelled" ? -Infinity : Infinity),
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

function rowOf(row, fresh, alerts, airport) {
  const delay = delayOf(row);
  const badges = alerts.map((each) => [alertBadge(each), " "]);
  const onclick = (event) =>
    event.target.closest("button") || getSelection().type === "Range" || openStory(airport, row.flight);
  return h(
    "tr",
    {
      "data-key": row.flight,
      class: `${fresh ? "fresh" : ""} ${isToCome(row) && row.reason !== "cancelled" ? "" : "over"}`,
      onclick,
    },
    h(alerts.length ? "td.flight.alerted" : "td.flight", flightButton(airport, row.flight, row.number)),
    h("td.route", routeOf(row)),
    h("td.airline", row.airline),
    h("td.scheduled", clock(row.scheduled)),
    h("td.planned", fresh ? h("mark", clock(row.time)) : clock(row.time)),
    h("td.release", row.release && clock(row.release)),
    h("td.delay", delay ? h(delay >= LATE_MINUTES ? "strong" : "span", signed(delay)) : h("span.muted", delay ?? "–")),
    h("td.change", row.changed_at && moveOf(row)),
    h("td.reason", badges, whyOf(row)),
  );
}

export function flightTable(airport) {
  let view,
    alertsByFlight,
    shownRows = PAGE_ROWS;
  let order = { column: "planned", falling: false };

  const isFresh = (row) =>
    row.changed_at && (row.revisions.at(-1) === view.revision || now() - minuteOf(row.changed_at) < FRESH_MINUTES);
  const filters = {
    coming: isToCome,
    changed: isFresh,
    late: (row) => delayOf(row) >= LATE_MINUTES || waitsForSlot(row),
    all: () => true,
  };
  const changedCount = h("span.count");
  const restart = () => {
    shownRows = PAGE_ROWS;
    list.scrollTop = 0;
    draw();
  };
  const find = (text) => {
    search.value = text;
    restart();
  };
  const scope = choice(
    "Flights to show",
    { coming: "To come", changed: ["Changed", changedCount], late: "Late", all: "All" },
    () => find(""),
  );
  const search = h("input", {
    type: "search",
    placeholder: "Search all flights",
    "aria-label": "Search all flights",
    oninput: restart,
  });
  scope.addEventListener("click", () => search.value && find("")); // Also the choice that is already made.
  const save = () =>
    download(`airports/${airport}/schedule.csv`, `${airport}-revision-${view.revision}.csv`).catch((error) =>
      toast(error.message, { failed: true }),
    );

  const headings = Object.entries(COLUMNS).map(([column, { title, falls = false }]) => {
    const onclick = () => {
      order = { column, falling: order.column === column ? !order.falling : falls };
      restart();
    };
    return h(`th.${column}`, { scope: "col" }, h("button", { onclick }, title));
  });
  const [body, foot] = [h("tbody"), h("div.foot")];
  const grid = h("table.flights", h("thead", h("tr", headings)), body);
  const list = scroller(grid, foot);
  const alertsOn = (row) => alertsByFlight.get(row.flight) ?? [];

  function matching(all) {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    scope.classList.toggle("idle", words.length > 0);
    if (!words.length) return all.filter(filters[scope.value]);
    return all.filter((row) => {
      const marks = [row.release && "release", ...alertsOn(row).map(({ alert }) => `alert ${alertOf(alert)}`)];
      const facts = [row.flight, row.airline, row.kind, routeOf(row), reasonOf(row.main_reason), ...marks];
      const text = facts.join(" ").toLowerCase();
      return words.every((word) => text.includes(word) || row.revisions.some((number) => word === `#${number}`));
    });
  }

  function draw() {
    const all = [...view.flights.values()];
    const compare = (one, other) => (one < other ? -1 : one > other ? 1 : 0);
    const rows = matching(all)
      .map((row) => [COLUMNS[order.column].key(row), row])
      .sort(
        ([key, row], [otherKey, other]) =>
          compare(key, otherKey) * (order.falling ? -1 : 1) ||
          compare(row.scheduled, other.scheduled) ||
          compare(row.flight, other.flight),
      );
    for (const heading of headings) {
      heading.ariaSort = heading.classList.contains(order.column) ? (order.falling ? "descending" : "ascending") : null;
    }
    const hasReleases = all.some((row) => row.release);
    grid.classList.toggle("with-releases", hasReleases);
    changedCount.textContent = all.filter(isFresh).length || "";
    fill(
      body,
      rows.slice(0, shownRows).map(([, row]) => rowOf(row, isFresh(row), alertsOn(row), airport)),
    );
    const showMore = () => ((shownRows += 4 * PAGE_ROWS), draw());
    const more = rows.length > shownRows && [
      h("button", { onclick: showMore }, "Show more"),
      `${shownRows} of ${count(rows.length)}`,
    ];
    fill(foot, rows.length ? more : empty(search.value ? "No flight matches." : "No flights here."));
  }

  const tools = h("div.tools", scope, search, h("button", { onclick: save, title: "Download the plan" }, "CSV"));
  return {
    element: panel("flight-list", "Flights", tools, list),
    /** Lists the flights that match, as if `text` had been typed; "#7" gives those of revision 7. */
    find(text) {
      find(text);
      search.focus();
    },
    update(next) {
      if (!view && next.flights.size && !next.tally.to_come) scope.value = "all";
      view = next;
      alertsByFlight = new Map();
      for (const each of view.alerts) alertsByFlight.set(each.flight, [...alertsOn(each), each]);
      draw();
    },
  };
}
