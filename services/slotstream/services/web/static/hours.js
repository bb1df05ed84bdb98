// The hours to come: demand against the rate, under a lane for each programme.

import { groupsOf, scopeWords, stepWords, turnWords } from "./capacity-words.js";
import { fill, h, panel, scroller, svg } from "./dom.js";
import { counter, roomIn } from "./hourly-demand.js";
import { endOf, isRate, isStop, KINDS, ofKind, partsOf, startOf, stepsOf } from "./spans.js";
import { clockAt, hourAt, minuteOf, now, zoneName } from "./time.js";
import { kindOf } from "./words.js";

const [FEWEST_HOURS, MOST_HOURS] = [12, 48];
const HEADROOM = 1.1;

/** The start of each hour from this one, for as long as there are flights or changes of rate. */
function hoursOf({ capacity, flights }) {
  const parts = [...capacity.rules, ...capacity.programs.flatMap(partsOf)];
  const edges = parts.flatMap((part) => [startOf(part), endOf(part)]).filter(Number.isFinite);
  const slots = [...flights.values()].map((row) => minuteOf(row.time ?? row.scheduled));
  const [first, last] = [hourAt(now()), [...edges, ...slots].reduce((most, at) => Math.max(most, at), now())];
  const length = Math.min(MOST_HOURS, Math.max(FEWEST_HOURS, Math.floor((last - first) / 60) + 1));
  return Array.from({ length }, (_, index) => first + index * 60);
}

/** What is left of an hour. */
const restOf = (hour) => [Math.max(hour, now()), hour + 60];

/** A drawing of one hour: 60 units wide, one for each minute, and 100 high. */
const drawing = (...shapes) =>
  svg("svg", { viewBox: "0 0 60 100", preserveAspectRatio: "none", "aria-hidden": "true" }, shapes);

function barsOf({ hour, demand, planned, steps }, top) {
  const level = (value) => 99 - (98 * value) / top;
  const bar = (name, x, value) => svg(`rect.${name}`, { x, width: 19, y: level(value), height: 99 - level(value) });
  const line = ({ start, end, rate }) =>
    rate !== null && svg("line", { x1: start - hour, x2: end - hour, y1: level(rate), y2: level(rate) });
  return drawing(bar("wanted", 10, demand), bar("planned", 31, planned), steps.map(line));
}

function rowsOfKind(kind, hours, rates, tally) {
  const columns = hours.map((hour) => ({
    hour,
    steps: stepsOf(ofKind(rates, kind), ...restOf(hour)),
    left: tally(kind, ...restOf(hour)).demand,
    ...tally(kind, hour, hour + 60),
  }));
  const heights = columns.flatMap(({ demand, planned, steps }) => [demand, planned, ...steps.map(({ rate }) => rate)]);
  const top = HEADROOM * Math.max(1, ...heights);
  const row = (name, heading, cell) => h(`tr.${name}`, h("th", { scope: "row" }, heading), columns.map(cell));
  const demandCell = ({ demand, left, steps }) => h(left > Math.ceil(roomIn(steps)) ? "td.over" : "td", demand);
  return h(
    "tbody",
    { "data-key": kind },
    row("bars", kindOf(kind), (column) => h("td", barsOf(column, top))),
    row("wanted", "Demand", demandCell),
    row("planned", "Planned", ({ planned }) => h("td", planned)),
    row("rate", "Rate", ({ steps }) => h("td", stepWords(steps))),
  );
}

/** What a band says in one hour. A ground stop gives the minute at which it starts or ends, if that is off the hour. */
function bandWords(part, steps) {
  if (!isStop(part)) return isRate(part) ? stepWords(steps) : `${part.limit} in ${part.window_minutes}`;
  const [start, end] = [steps[0].start, steps.at(-1).end];
  return end - start === 60 ? "Stop" : hourAt(end) === end ? `${clockAt(start)}–` : `–${clockAt(end)}`;
}

/** One group of parts across the hours: a band where it holds, with what it allows. */
function laneOf(name, group, hours) {
  const [first] = group;
  const bands = group.map((part) => ({ ...part, per_hour: part.per_hour ?? part.limit ?? 0 }));
  const cell = (hour) => {
    const steps = stepsOf(bands, hour, hour + 60).filter(({ rate }) => rate !== null);
    const band = ({ start, end, rate }) =>
      svg(rate ? "rect.band" : "rect.band.shut", { x: start - hour, width: end - start, y: 0, height: 100 });
    return h("td", steps.length > 0 && [drawing(steps.map(band)), h("span", bandWords(first, steps))]);
  };
  const what = [isStop(first) ? "Ground stop" : kindOf(first.kind), scopeWords(first.only)].filter(Boolean).join(", ");
  const heading = h("th", { scope: "row", title: `${name}: ${what}` }, h("div", name), h("div.muted", what));
  return h("tr.lane", heading, hours.map(cell));
}

/** The lanes of the programmes, and of the ordinary rules that the rates above them leave out. */
function lanesOf({ programs, rules }, hours) {
  const named = [
    ...programs.map((each) => [each.program, partsOf(each)]),
    ["Ordinary", rules.filter(({ only }) => only)],
  ];
  const isOnShow = (part) => endOf(part) > now() && startOf(part) < hours.at(-1) + 60;
  return named.flatMap(([name, parts]) => groupsOf(parts.filter(isOnShow)).map((group) => laneOf(name, group, hours)));
}

function headOf(hours) {
  const cell = (hour, index) => h("th", { scope: "col" }, h("small", turnWords(hour, index === 0)), clockAt(hour));
  return h("thead", h("tr", h("th", { scope: "col" }, zoneName()), hours.map(cell)));
}

export function hoursPanel() {
  const body = scroller();
  const legend = h("ul.key", h("li.wanted", "Demand, with no queue"), h("li.planned", "Planned"), h("li.rate", "Rate"));
  return {
    element: panel("hours", "Hour by hour", legend, body),
    update(view) {
      const [hours, tally, { rates }] = [hoursOf(view), counter(view), view.capacity];
      const kinds = KINDS.filter((kind) => kind !== "total" || ofKind(rates, kind).length);
      const blocks = kinds.map((kind) => rowsOfKind(kind, hours, rates, tally));
      fill(body, h("table", headOf(hours), h("tbody", lanesOf(view.capacity, hours)), blocks));
    },
  };
}
