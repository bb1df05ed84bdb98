// Demand against capacity: two bars for each quarter of an hour, under the line of what the runway can take.

import { chartCanvas } from "./canvas.js";
import { choice, fill, h, panel, scroller, table } from "./dom.js";
import { clockAt, minuteOf, now } from "./time.js";
import { kindOf } from "./words.js";

const NARROW_PIXELS = 560;

/** The periods that are on show. The window stops at the ends of the day rather than run past them. */
function windowOf({ start, period_minutes: step, total }, wholeDay, narrow) {
  const length = total.planned.length;
  const [back, size] = wholeDay ? [0, length] : narrow ? [2, 18] : [6, 40];
  const first = Math.max(0, Math.min(Math.floor((now() - minuteOf(start)) / step) - back, length - size));
  const pick = (values) => values.slice(first, first + size);
  return { pick, step, starts: pick(total.planned.map((_, index) => minuteOf(start) + index * step)) };
}

function tableOf({ flows, names, starts }) {
  const headings = flows.flatMap(({ kind }) => [
    `${kindOf(kind)}: ${names[0].toLowerCase()}#`,
    `${names[1]}#`,
    "Capacity#",
  ]);
  const cells = (period) =>
    flows.flatMap((flow) => [flow.first, flow.second, flow.capacity].map((each) => each[period]));
  const row = (minute, period) =>
    h(
      "tr",
      h("td", clockAt(minute)),
      cells(period).map((value) => h("td.number", value ?? "–")),
    );
  return table(["From", ...headings], starts.map(row));
}

/** The chart's panel. `update(demand, before)` sets `demand.planned` beside its timetable, or beside `before.planned`. */
export function demandChart() {
  const [canvas, figures] = [chartCanvas(), scroller()];
  const form = choice("Form", { split: "By kind", total: "Total", table: "Table" }, () => draw());
  const span = choice("Hours", { near: "Next hours", day: "All day" }, () => draw());
  const legend = h("ul.legend");
  const tools = [legend, h("div.tools", form, span)];
  let shown;

  function draw() {
    [canvas.element.hidden, figures.hidden] = [form.value === "table", form.value !== "table"];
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
    if (canvas.element.hidden) fill(figures, tableOf({ flows, names, ...periods }));
    else canvas.show({ flows, names, ...periods });
  }

  const element = panel("demand", "Demand per 15 minutes", tools, canvas.element, figures);
  // A frame later, since what it draws can change the size that is being observed.
  const observer = new ResizeObserver(() => requestAnimationFrame(draw));
  observer.observe(canvas.element);
  return {
    element,
    update(...demands) {
      shown = demands;
      draw();
    },
    leave() {
      shown = undefined;
      observer.disconnect();
    },
  };
}
