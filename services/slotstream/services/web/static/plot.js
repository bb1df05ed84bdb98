// Draws demand against capacity as SVG, in the pixels of its box. chart.css has the colours, so a theme needs no redraw.

import { svg } from "./dom.js";
import { clockAt, dayAt, now } from "./time.js";
import { kindOf } from "./words.js";

const MARGIN = { left: 34, right: 10, bottom: 22 };
const TITLE_PIXELS = 26;
const TICK_PIXELS = 60;
const GRID_PIXELS = 28;
const NOW_PIXELS = 76;
const TITLE_WIDTH_PIXELS = 96;
const BAR_SHARE = 0.38;

/** Where the periods lie across a box: `x` of a minute, and the period at an `x`. */
export function timeAxis({ starts, step }, width) {
  const pitch = (width - MARGIN.left - MARGIN.right) / starts.length;
  return {
    pitch,
    x: (minute) => MARGIN.left + ((minute - starts[0]) / step) * pitch,
    periodAt: (x) => Math.floor((x - MARGIN.left) / pitch),
    right: width - MARGIN.right,
  };
}

/** Each of `flows` has a `first` and a `second` bar and a `capacity` for each of `starts`. One period may be `marked`. */
export function plot(chart, { width, height }, marked) {
  const [axis, bottom] = [timeAxis(chart, width), height - MARGIN.bottom];
  const [most, rowPixels] = [topOfScale(chart.flows), bottom / chart.flows.length];
  const row = (flow, index) =>
    rowOf(chart, flow, axis, most, index * rowPixels + TITLE_PIXELS, (index + 1) * rowPixels);
  const band = { y: TITLE_PIXELS, width: axis.pitch, height: bottom - TITLE_PIXELS };
  return svg(
    "svg",
    { width, height, class: axis.pitch < 12 ? "dense" : "", "aria-hidden": "true" },
    svg("g", {}, marked !== undefined && svg("rect.marked", { x: axis.x(chart.starts[marked]), ...band })),
    chart.flows.map(row),
    svg("g.hours", hoursOf(chart, axis, bottom)),
    presentOf(chart, axis, bottom),
  );
}

/** One scale for all flows. A capacity far above the demand would flatten the bars, so it is left off. */
function topOfScale(flows) {
  const busiest = Math.max(4, ...flows.flatMap(({ first, second }) => [...first, ...second]));
  const limits = flows.flatMap(({ capacity }) => capacity.filter((limit) => limit <= 3 * busiest));
  return 1.05 * Math.max(busiest, ...limits);
}

function rowOf({ starts, step }, { kind, first, second, capacity }, axis, most, top, bottom) {
  const y = (movements) => bottom - (movements / most) * (bottom - top);
  const bars = (name, values, offset, isWanted = () => true) => {
    const bar = (minute, period) =>
      values[period] && isWanted(minute)
        ? `M${axis.x(minute + offset * step)} ${bottom}V${y(values[period])}h${axis.pitch * BAR_SHARE}V${bottom}`
        : "";
    return svg("path", { class: name, d: starts.map(bar).join("") });
  };
  const isPast = (minute) => minute + step <= now();
  const isDrawn = (period) => (capacity[period] ?? Infinity) <= most;
  const limit = (minute, period) =>
    isDrawn(period) ? `${isDrawn(period - 1) ? "L" : "M"}${axis.x(minute)} ${y(capacity[period])}h${axis.pitch}` : "";
  return svg(
    "g.bars",
    svg("text.title", { x: 8, y: top - 8 }, kindOf(kind)),
    svg("g", gridOf(axis, most, y)),
    bars("first", first, 0.09),
    bars("spent", second, 0.53, isPast),
    bars("second", second, 0.53, (minute) => !isPast(minute)),
    svg("path.limit", { d: starts.map(limit).join("") }),
  );
}

function gridOf(axis, most, y) {
  const gaps = [1, 10, 100, 1000].flatMap((power) => [power, 2 * power, 5 * power]);
  const gap = gaps.find((each) => y(0) - y(each) >= GRID_PIXELS || 2 * each > most) ?? most;
  return Array.from({ length: Math.floor(most / gap) + 1 }, (_, index) => index * gap).flatMap((movements) => [
    svg("path", {
      class: movements ? "grid" : "zero",
      d: `M${MARGIN.left} ${Math.round(y(movements)) + 0.5}H${axis.right}`,
    }),
    svg("text.scale", { x: MARGIN.left - 6, y: y(movements) + 4 }, String(movements)),
  ]);
}

function hoursOf({ starts }, axis, bottom) {
  const hours = starts.filter((minute) => clockAt(minute).endsWith(":00"));
  const every = [1, 2, 3, 4, 6, 12].find((gap) => (hours.length / gap) * TICK_PIXELS < axis.right) ?? 24;
  const label = (minute) => (clockAt(minute) === "00:00" ? dayAt(minute) : clockAt(minute));
  return hours
    .filter((minute) => parseInt(clockAt(minute), 10) % every === 0 && axis.x(minute) + TICK_PIXELS / 3 < axis.right)
    .map((minute) => svg("text", { x: axis.x(minute), y: bottom + 16 }, label(minute)));
}

/** The line of the present. Its label keeps clear of the first row's title and of the edge. */
function presentOf({ starts, step }, axis, bottom) {
  if (now() < starts[0] || starts.at(-1) + step < now()) return null;
  const x = axis.x(now());
  const isUnderTitle = x < TITLE_WIDTH_PIXELS;
  const left = isUnderTitle ? x : Math.min(Math.max(x - NOW_PIXELS / 2, TITLE_WIDTH_PIXELS), axis.right - NOW_PIXELS);
  const top = isUnderTitle ? TITLE_PIXELS - 2 : 4;
  return svg(
    "g.now",
    svg("path", { d: `M${x} ${top + 18}V${bottom}` }),
    svg("rect", { x: left, y: top, width: NOW_PIXELS, height: 18, rx: 3 }),
    svg("text", { x: left + NOW_PIXELS / 2, y: top + 13 }, `Now ${clockAt(now())}`),
  );
}
