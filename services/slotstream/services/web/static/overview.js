// All airports at once, worst first. It has no stream, and asks again every few seconds.

import { ask } from "./api.js";
import { empty, fill, h, panel, scroller, table } from "./dom.js";
import { airportCells, HEADINGS } from "./overview-rows.js";
import { search } from "./search.js";
import { showClock, showConnecting, showLive, showLost } from "./status.js";
import { SILENCE_MS } from "./stream.js";
import { count, now, plural, setNow } from "./time.js";
import { alertOf } from "./words.js";

const REFRESH_MS = 2000;
const ORDER = "Worst first: by alerts and flights without a slot, then by delay still to come. Times are UTC.";

/** Calls `onnews(overview)` again and again while the tab is in sight, until the returned function is called. */
function poll(prefetched, onnews, onlost) {
  let timer, request;
  async function refresh() {
    const own = (request = new AbortController());
    timer = setTimeout(() => own.abort(), SILENCE_MS - REFRESH_MS);
    const asked = prefetched ?? ask("overview", { signal: own.signal }).catch((error) => error);
    prefetched = null;
    const answer = await asked;
    if (request !== own) return;
    clearTimeout(timer);
    timer = setTimeout(refresh, REFRESH_MS);
    (answer instanceof Error ? onlost : onnews)(answer);
  }
  function stop() {
    clearTimeout(timer);
    request?.abort();
    request = null;
  }
  function refreshWhileVisible() {
    stop();
    showConnecting();
    if (document.hidden) prefetched = null;
    else refresh();
  }
  document.addEventListener("visibilitychange", refreshWhileVisible);
  refreshWhileVisible();
  return () => (document.removeEventListener("visibilitychange", refreshWhileVisible), stop());
}

/** The airports that match. One whose code it is comes first, ahead of the cities that only contain it. */
function matching(airports, typed) {
  if (!typed) return airports;
  const factsOf = ({ airport, city, programs, alerts }) => [
    ...[airport, city, ...programs.map((each) => `programme ${each.program}`)],
    programs.some((each) => each.ground_stops.length) && "ground stop",
    ...Object.keys(alerts).map((name) => `alert ${alertOf(name)}`),
  ];
  const isNamed = ({ airport }) => airport.toLowerCase() === typed.toLowerCase();
  return search(airports, typed, factsOf).sort((one, other) => isNamed(other) - isNamed(one));
}

function troubleOf({ trouble, airports }) {
  const stale = airports.filter((each) => each.stale).length;
  return trouble ?? (stale ? `The planner has fallen behind at ${plural(stale, "airport")}.` : null);
}

export function overviewScreen(_airport, _holder, prefetched) {
  let overview;
  const label = "Airport, city or programme";
  const input = h("input", { type: "search", placeholder: label, "aria-label": label, oninput: () => draw() });
  const [total, grid, foot] = [h("span.muted", { role: "status" }), table(HEADINGS, []), h("div.foot", "Loading…")];
  const [unfolded, drawn] = [new Set(), new Map()];

  function toggle(code) {
    if (!unfolded.delete(code)) unfolded.add(code);
    draw();
  }

  /** Few airports change between two answers, and only their rows are built again. */
  function rowOf(each, context) {
    const source = JSON.stringify([each, unfolded.has(each.airport), context.codes.size, now()]);
    const old = drawn.get(each.airport);
    const row = old?.row ?? h("tr", { "data-key": each.airport });
    if (old?.source !== source) fill(row, airportCells(each, context));
    row.querySelector("progress").value = each.delay_to_come / context.worst;
    drawn.set(each.airport, { source, row });
    return row;
  }

  function draw() {
    if (!overview) return;
    const { airports } = overview;
    const shown = matching(airports, input.value.trim());
    const context = {
      codes: new Set(airports.map((each) => each.airport)),
      worst: Math.max(1, ...airports.map((each) => each.delay_to_come)),
      unfolded,
      toggle,
    };
    const rows = shown.map((each) => rowOf(each, context));
    const nothing = airports.length ? "No airport matches." : "No airport has a plan yet.";
    fill(total, shown.length < airports.length && `${count(shown.length)} of `, plural(airports.length, "airport"));
    fill(grid.tBodies[0], rows);
    fill(foot, !rows.length && empty(nothing));
  }

  function onnews(next) {
    overview = next;
    if (overview.now) (setNow(overview.now), showClock());
    draw();
    showLive({}, { ...overview, trouble: troubleOf(overview) });
  }

  // A token that has ended is dealt with as on any visit.
  const onlost = (error) => (error.status === 401 ? dispatchEvent(new Event("hashchange")) : showLost(overview?.now));
  const body = [h("p.order.muted", ORDER), scroller(grid, foot)];
  return {
    element: h("div.screen.overview", panel("network", "All airports", [total, h("div.tools", input)], body)),
    leave: poll(prefetched, onnews, onlost),
  };
}
