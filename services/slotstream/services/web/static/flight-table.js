// The flights, to search and sort. Only a page of them is drawn, so a hub's day stays quick.

import { download } from "./api.js";
import { choice, empty, fill, h, panel, scroller, toast } from "./dom.js";
import { airlineFilter, delayOf, FIGURE_FILTERS, filterWords, isToCome, LATE_MINUTES } from "./flight-filters.js";
import { COLUMNS, rowOf, sorted } from "./flight-rows.js";
import { search } from "./search.js";
import { count, minuteOf, now, waitsForSlot } from "./time.js";
import { alertOf, reasonOf, routeOf } from "./words.js";

const PAGE_ROWS = 60;
const FRESH_MINUTES = 10;
const BY_TIME = { column: "planned", falling: false };

/** The rows that match what was typed, in which "#7" stands for the flights of revision 7. */
function found(rows, typed, alertsOn) {
  const revisions = (typed.match(/#\d+/g) ?? []).map((word) => Number(word.slice(1)));
  const factsOf = (row) => [
    ...[row.flight, row.airline, row.kind, routeOf(row), reasonOf(row.main_reason), row.release && "release"],
    ...alertsOn(row).map(({ alert }) => `alert ${alertOf(alert)}`),
  ];
  const listed = rows.filter((row) => revisions.every((number) => row.revisions.includes(number)));
  return search(listed, typed.replace(/#\d+/g, ""), factsOf);
}

export function flightTable(airport) {
  let view, alertsByFlight, filter;
  let [shownRows, order] = [PAGE_ROWS, BY_TIME];

  const isFresh = (row) =>
    row.changed_at && (row.revisions.at(-1) === view.revision || now() - minuteOf(row.changed_at) < FRESH_MINUTES);
  const scopes = {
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
  /** A search and a filter each take the other's place. A filter's own order goes with it. */
  function select(text, nextFilter) {
    order = nextFilter?.order ?? (order === filter?.order ? BY_TIME : order);
    filter = nextFilter;
    if (input.value !== text) input.value = text;
    restart();
  }
  const scope = choice(
    "Flights to show",
    { coming: "To come", changed: ["Changed", changedCount], late: "Late", all: "All" },
    () => select(""),
  );
  const input = h("input", {
    type: "search",
    placeholder: "Search all flights",
    "aria-label": "Search all flights",
    oninput: () => select(input.value),
  });
  scope.addEventListener("click", () => (input.value || filter) && select("")); // Also the choice that is already made.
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

  const filterTitle = h("strong", { role: "status" });
  const clear = h("button", { onclick: () => (select(""), list.focus()) }, "Clear filter");
  const filterBar = h("div.filter", { hidden: "" }, filterTitle, clear);

  function matching(all) {
    const typed = input.value.trim();
    scope.classList.toggle("idle", Boolean(typed || filter));
    if (filter) return all.filter((row) => filter.holds(row, view.tally));
    return typed ? found(all, typed, alertsOn) : all.filter(scopes[scope.value]);
  }

  function draw() {
    const all = [...view.flights.values()];
    const rows = sorted(matching(all), order);
    for (const heading of headings) {
      heading.ariaSort = heading.classList.contains(order.column) ? (order.falling ? "descending" : "ascending") : null;
    }
    const hasReleases = all.some((row) => row.release);
    grid.classList.toggle("with-releases", hasReleases);
    changedCount.textContent = all.filter(isFresh).length || "";
    filterBar.hidden = !filter;
    fill(filterTitle, filter && filterWords(filter, rows));
    const marksOf = (row) => ({ fresh: isFresh(row), alerts: alertsOn(row), note: filter?.note?.(row, view.flights) });
    fill(
      body,
      rows.slice(0, shownRows).map((row) => rowOf(airport, row, marksOf(row))),
    );
    const showMore = () => ((shownRows += 4 * PAGE_ROWS), draw());
    const more = rows.length > shownRows && [
      h("button", { onclick: showMore }, "Show more"),
      `${shownRows} of ${count(rows.length)}`,
    ];
    fill(foot, rows.length ? more : empty(input.value ? "No flight matches." : "No flights here."));
  }

  function listBy(nextFilter) {
    select("", nextFilter);
    list.focus({ preventScroll: true });
    element.scrollIntoView({ block: "nearest" });
  }

  const tools = h("div.tools", scope, input, h("button", { onclick: save, title: "Download the plan" }, "CSV"));
  const element = panel("flight-list", "Flights", tools, filterBar, list);
  return {
    element,
    /** Lists the flights that match, as if `text` had been typed; "#7" gives those of revision 7. */
    find(text) {
      select(text);
      input.focus();
    },
    /** Lists the flights that a figure counts, by its name in the tally. */
    listFigure: (name) => listBy(FIGURE_FILTERS[name]),
    listAirline: (code) => listBy(airlineFilter(code)),
    update(next) {
      if (!view && next.flights.size && !next.tally.to_come) scope.value = "all";
      view = next;
      alertsByFlight = new Map();
      for (const each of view.alerts) alertsByFlight.set(each.flight, [...alertsOn(each), each]);
      draw();
    },
  };
}
