// Demand against capacity: two bars for each quarter of an hour, under the line of what the runway can take.

import { choice, fill, h, panel, scroller, table } from "./dom.js";
import { clockAt, dayAt, minuteOf, now } from "./time.js";
import { kindOf } from "./words.js";

const NARROW_PIXELS = 560;
const TITLE_PIXELS = 30;
const REST_MS = 300;
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

let plotly;

/** Plotly is large, so it is fetched only for a screen with a chart, and nothing else waits for it. */
function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    document.head.append(h("script", { src: "static/plotly.js", onload: () => resolve(window.Plotly), onerror: reject }));
  }).catch(() => (plotly = undefined));
  return plotly;
}

/** The periods that are on show. The window stops at the ends of the day rather than run past them. */
function windowOf({ start, period_minutes: step, total }, wholeDay, narrow) {
  const length = total.planned.length;
  const [back, size] = wholeDay ? [0, length] : narrow ? [2, 18] : [6, 40];
  const first = Math.max(0, Math.min(Math.floor((now() - minuteOf(start)) / step) - back, length - size));
  const pick = (values) => values.slice(first, first + size);
  return { pick, step, starts: pick(total.planned.map((_, index) => minuteOf(start) + index * step)) };
}

function figureOf({ flows, names, starts, step }, { width, height }) {
  const style = getComputedStyle(document.documentElement);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const [left, right] = [starts[0], starts.at(-1) + step];
  const hours = starts.filter((minute) => clockAt(minute).endsWith(":00"));
  const every = [1, 2, 3, 4, 6, 12, 24].find((gap) => (hours.length / gap) * 52 < width) ?? 24;
  const ticks = hours.filter((minute) => parseInt(clockAt(minute), 10) % every === 0);
  const layout = {
    width,
    height,
    margin: { l: 34, r: 10, t: 22, b: 24 },
    font: { family: style.fontFamily, size: 11, color: colour("muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    dragmode: false,
    barmode: "overlay",
    hovermode: "x",
    hoverlabel: { bgcolor: colour("panel"), bordercolor: colour("edge"), font: { family: style.fontFamily, color: colour("text"), size: 12 }, align: "left" },
    xaxis: {
      range: [left, right],
      anchor: `y${flows.length > 1 ? flows.length : ""}`,
      tickvals: ticks,
      ticktext: ticks.map((minute) => (clockAt(minute) === "00:00" ? dayAt(minute) : clockAt(minute))),
      tickangle: 0,
      showgrid: false,
      fixedrange: true,
    },
    shapes: [],
    annotations: [],
  };
  const half = 0.5 - TITLE_PIXELS / 2 / (height - layout.margin.t - layout.margin.b);
  const busiest = Math.max(4, ...flows.flatMap(({ first, second }) => [...first, ...second]));
  // A capacity far above the demand would flatten the bars, so it is left off the scale.
  const top = Math.max(busiest, ...flows.flatMap(({ capacity }) => capacity.filter((limit) => limit <= 3 * busiest)));
  const data = flows.flatMap(({ kind, first, second, capacity }, index) => {
    const yaxis = index ? `y${index + 1}` : "y";
    const domain = flows.length === 1 ? [0, 1] : index ? [0, half] : [1 - half, 1];
    const scale = { range: [0, top * 1.08], nticks: 4, tickformat: "d", fixedrange: true };
    layout[yaxis.replace("y", "yaxis")] = { domain, ...scale, gridcolor: colour("line"), zerolinecolor: colour("edge") };
    const title = { text: `<b>${kindOf(kind)}</b>`, font: { color: colour("text"), size: 12 } };
    layout.annotations.push({ ...title, ...above(0, domain[1]), xref: "paper", xanchor: "left", xshift: -24 });
    const hovertext = starts.map((minute, period) =>
      [
        `<b>${clockAt(minute)}–${clockAt(minute + step)}</b>`,
        `${names[0]} ${first[period]}`,
        `${names[1]} ${second[period]}`,
        `Capacity ${capacity[period] ?? "unlimited"}`,
      ].join("<br>"),
    );
    const bars = { type: "bar", yaxis, x: starts.map((minute) => minute + step / 2), width: step * 0.38 };
    const hollow = { color: colour("hollow"), line: { color: colour("outline"), width: starts.length > width / 12 ? 0.5 : 1 } };
    const solid = { color: starts.map((minute) => colour(minute + step <= now() ? "spent" : "accent")) };
    const line = { shape: "hv", width: 1.75, color: colour("limit") };
    return [
      { ...bars, y: first.map((movements) => movements || null), offset: -step * 0.41, marker: hollow, hoverinfo: "skip" },
      { ...bars, y: second, offset: step * 0.03, marker: solid, hoverinfo: "text", hovertext },
      { mode: "lines", yaxis, x: [...starts, right], y: [...capacity, capacity.at(-1)], line, hoverinfo: "skip" },
    ];
  });
  if (left <= now() && now() <= right) {
    const line = { color: colour("text"), width: 1.25, dash: "dot" };
    layout.shapes.push({ type: "line", x0: now(), x1: now(), y0: 0, y1: 1, yref: "paper", line });
    const label = { text: `<b>Now ${clockAt(now())}</b>`, font: { color: colour("panel") }, bgcolor: colour("text") };
    const clearsTitle = ((now() - left) / (right - left)) * width > 100;
    layout.annotations.push({ ...label, ...above(now(), 1), ...(clearsTitle ? {} : { xanchor: "left", yanchor: "top" }) });
  }
  return { data, layout, config: CONFIG };
}

const above = (x, y) => ({ x, y, yref: "paper", yanchor: "bottom", showarrow: false, borderpad: 2 });

function tableOf({ flows, names, starts }) {
  const headings = flows.flatMap(({ kind }) => [`${kindOf(kind)}: ${names[0].toLowerCase()}#`, `${names[1]}#`, "Capacity#"]);
  const cells = (period) => flows.flatMap((flow) => [flow.first, flow.second, flow.capacity].map((each) => each[period]));
  const row = (minute, period) => h("tr", h("td", clockAt(minute)), cells(period).map((value) => h("td.number", value ?? "–")));
  return table(["From", ...headings], starts.map(row));
}

/** The chart's panel. `update(demand, before)` sets `demand.planned` beside its timetable, or beside `before.planned`. */
export function demandChart() {
  const plot = h("div.plot", { role: "img", "aria-label": "Demand against capacity. Choose Table for its figures." });
  const figures = scroller();
  const form = choice("Form", { split: "By kind", total: "Total", table: "Table" }, () => draw());
  const span = choice("Hours", { near: "Next hours", day: "All day" }, () => draw());
  const legend = h("ul.legend");
  const tools = [legend, h("div.tools", form, span)];
  let shown, resting, waiting;

  async function draw() {
    [plot.hidden, figures.hidden] = [form.value === "table", form.value !== "table"];
    if (!shown) return;
    const [demand, before] = shown;
    const names = before ? ["Current plan", "What-if"] : ["Scheduled", "Planned"];
    fill(legend, h("li.first", names[0]), h("li.second", names[1]), h("li.limit", "Capacity"));
    const { pick, ...periods } = windowOf(demand, span.value === "day", element.clientWidth < NARROW_PIXELS);
    const flows = (form.value === "total" ? ["total"] : ["arrival", "departure"]).map((kind) => ({
      kind,
      first: pick(before ? before[kind].planned : demand[kind].scheduled),
      second: pick(demand[kind].planned),
      capacity: pick(demand[kind].capacity),
    }));
    if (plot.hidden) return fill(figures, tableOf({ flows, names, ...periods }));
    const library = await loadPlotly();
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    if (!library || !size.width) return;
    const figure = figureOf({ flows, names, ...periods }, size);
    await library.react(plot, figure);
  }

  // Drawing comes after the tables have been painted, and rests in between, so a run of revisions cannot stall them.
  function drawSoon() {
    waiting = true;
    resting ??= requestAnimationFrame(() =>
      setTimeout(async () => {
        waiting = false;
        await draw().finally(() => setTimeout(() => ((resting = undefined), waiting && drawSoon()), REST_MS));
      }),
    );
  }

  const element = panel("demand", "Demand per 15 minutes", tools, plot, figures);
  const observer = new ResizeObserver(drawSoon);
  observer.observe(plot);
  return {
    element,
    update(...demands) {
      shown = demands;
      drawSoon();
    },
    leave() {
      shown = undefined;
      observer.disconnect();
      window.Plotly?.purge(plot);
    },
  };
}
