// Draws demand against capacity with Plotly. No text of a user's enters here, since Plotly reads text as markup.

import { h } from "./dom.js";
import { clockAt, dayAt, now } from "./time.js";
import { kindOf } from "./words.js";

const SOURCE = "static/plotly.js";
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
const MARGIN = { l: 34, r: 10, t: 22, b: 24 };
const TITLE_PIXELS = 30;
const TICK_PIXELS = 60;

let loading;

/** Plotly is large: it is fetched only for a screen with a chart, and is not run until the tables are up. */
export function fetchPlotly() {
  if (!loading) document.head.append(h("link", { rel: "preload", as: "script", href: SOURCE }));
}

/** Each of `flows` has a `first` and a `second` bar, called `names`, and a `capacity` for each of `starts`. */
export async function plot(element, chart) {
  loading ??= new Promise((onload, onerror) => document.head.append(h("script", { src: SOURCE, onload, onerror })));
  await loading.catch(() => (loading = undefined));
  const size = { width: element.clientWidth, height: element.clientHeight };
  if (!window.Plotly || !size.width) return;
  const data = chart.flows.flatMap((flow, index) => tracesOf(chart, flow, index ? "y2" : "y", size));
  await window.Plotly.react(element, data, layoutOf(chart, size), CONFIG);
}

export const erase = (element) => window.Plotly?.purge(element);

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);

function tracesOf({ names, starts, step }, { first, second, capacity }, yaxis, { width }) {
  const hovertext = starts.map((minute, period) =>
    [
      `<b>${clockAt(minute)}–${clockAt(minute + step)}</b>`,
      `${names[0]} ${first[period]}`,
      `${names[1]} ${second[period]}`,
      `Capacity ${capacity[period] ?? "unlimited"}`,
    ].join("<br>"),
  );
  const bars = { type: "bar", yaxis, x: starts.map((minute) => minute + step / 2), width: step * 0.38 };
  const outline = { color: colour("outline"), width: width / starts.length < 12 ? 0.5 : 1 };
  const hollow = { color: colour("hollow"), line: outline };
  const solid = { color: starts.map((minute) => colour(minute + step <= now() ? "spent" : "accent")) };
  const line = { shape: "hv", width: 1.75, color: colour("limit") };
  const edges = [...starts, starts.at(-1) + step];
  return [
    {
      ...bars,
      y: first.map((movements) => movements || null),
      offset: -step * 0.41,
      marker: hollow,
      hoverinfo: "skip",
    },
    { ...bars, y: second, offset: step * 0.03, marker: solid, hoverinfo: "text", hovertext },
    { mode: "lines", yaxis, x: edges, y: [...capacity, capacity.at(-1)], line, hoverinfo: "skip" },
  ];
}

function layoutOf({ flows, starts, step }, { width, height }) {
  const range = [starts[0], starts.at(-1) + step];
  const half = 0.5 - TITLE_PIXELS / 2 / (height - MARGIN.t - MARGIN.b);
  const domains =
    flows.length === 1
      ? [[0, 1]]
      : [
          [1 - half, 1],
          [0, half],
        ];
  const font = { family: style.fontFamily, size: 12, color: colour("text") };
  const title = ({ kind }, index) => ({
    ...labelAbove(kindOf(kind), 0, domains[index][1]),
    font,
    xref: "paper",
    xanchor: "left",
    xshift: -24,
  });
  const present = markOfPresent(range, width);
  return {
    width,
    height,
    margin: MARGIN,
    font: { ...font, size: 11, color: colour("muted") },
    paper_bgcolor: colour("panel"),
    plot_bgcolor: colour("panel"),
    showlegend: false,
    dragmode: false,
    barmode: "overlay",
    hovermode: "x",
    hoverlabel: { bgcolor: colour("panel"), bordercolor: colour("edge"), font, align: "left" },
    xaxis: {
      range,
      anchor: flows.length === 1 ? "y" : "y2",
      ...hourTicks(starts, width),
      showgrid: false,
      fixedrange: true,
    },
    yaxis: { ...scaleOf(flows), domain: domains[0] },
    yaxis2: { ...scaleOf(flows), domain: domains[1] },
    shapes: present.shapes,
    annotations: [...flows.map(title), ...present.annotations],
  };
}

/** The axis counts minutes and has its own labels, as Plotly knows no time zones. */
function hourTicks(starts, width) {
  const hours = starts.filter((minute) => clockAt(minute).endsWith(":00"));
  const every = [1, 2, 3, 4, 6, 12].find((gap) => (hours.length / gap) * TICK_PIXELS < width) ?? 24;
  const tickvals = hours.filter((minute) => parseInt(clockAt(minute), 10) % every === 0);
  const ticktext = tickvals.map((minute) => (clockAt(minute) === "00:00" ? dayAt(minute) : clockAt(minute)));
  return { tickvals, ticktext, tickangle: 0 };
}

/** One scale for all flows. A capacity far above the demand would flatten the bars, so it is left off. */
function scaleOf(flows) {
  const busiest = Math.max(4, ...flows.flatMap(({ first, second }) => [...first, ...second]));
  const top = Math.max(busiest, ...flows.flatMap(({ capacity }) => capacity.filter((limit) => limit <= 3 * busiest)));
  const lines = { gridcolor: colour("line"), zerolinecolor: colour("edge") };
  return { range: [0, top * 1.08], nticks: 4, tickformat: "d", fixedrange: true, ...lines };
}

function markOfPresent([left, right], width) {
  if (now() < left || right < now()) return { shapes: [], annotations: [] };
  const line = { color: colour("text"), width: 1.25, dash: "dot" };
  const label = {
    ...labelAbove(`Now ${clockAt(now())}`, now(), 1),
    font: { color: colour("panel") },
    bgcolor: colour("text"),
  };
  const pixels = ((now() - left) / (right - left)) * width;
  const place = pixels < 100 ? { xanchor: "left", yanchor: "top" } : pixels > width - 40 ? { xanchor: "right" } : {};
  return {
    shapes: [{ type: "line", x0: now(), x1: now(), y0: 0, y1: 1, yref: "paper", line }],
    annotations: [{ ...label, ...place }],
  };
}

function labelAbove(text, x, y) {
  return { text: `<b>${text}</b>`, x, y, yref: "paper", yanchor: "bottom", showarrow: false, borderpad: 2 };
}
