// The box that holds the drawn chart. A pointer or the arrow keys pick a period, and a tip gives its figures.

import { fill, h } from "./dom.js";
import { plot, timeAxis } from "./plot.js";
import { clockAt, now } from "./time.js";
import { kindOf } from "./words.js";

const LABEL = "Demand against capacity. The left and right arrow keys read each period; Table lists them all.";
const TIP_GAP_PIXELS = 6;

function tipOf({ flows, names, starts, step }, period) {
  const line = ({ kind, first, second, capacity }) =>
    h(
      "p",
      h("strong", kindOf(kind), " "),
      h("span", `${names[0]} ${first[period]} `),
      h("span", `${names[1]} ${second[period]} `),
      h("span", `Capacity ${capacity[period] ?? "unlimited"} `),
    );
  return [h("h3", `${clockAt(starts[period])}–${clockAt(starts[period] + step)} `), flows.map(line)];
}

/** `show(chart)` draws what `plot` takes, at the size that the box has now. */
export function chartCanvas() {
  let chart, pickedMinute;
  const [drawing, tip] = [h("div"), h("div.tip", { role: "status", "aria-atomic": "true" })];
  const axis = () => timeAxis(chart, element.clientWidth);

  function draw() {
    if (!chart || !element.clientWidth) return;
    const period = chart.starts.includes(pickedMinute) ? chart.starts.indexOf(pickedMinute) : undefined;
    drawing.replaceChildren(plot(chart, { width: element.clientWidth, height: element.clientHeight }, period));
    fill(tip, period !== undefined && tipOf(chart, period));
    if (period === undefined) return;
    const after = axis().x(pickedMinute + chart.step) + TIP_GAP_PIXELS;
    const before = axis().x(pickedMinute) - TIP_GAP_PIXELS - tip.offsetWidth;
    tip.style.left = `${after + tip.offsetWidth <= element.clientWidth ? after : Math.max(0, before)}px`;
  }

  function pick(minute) {
    if (minute === pickedMinute) return;
    pickedMinute = minute;
    draw();
  }

  const point = ({ clientX }) =>
    chart && pick(chart.starts[axis().periodAt(clientX - element.getBoundingClientRect().x)]);

  function onkeydown(event) {
    if (!chart) return;
    const { starts, step } = chart;
    const from = (shift) => (pickedMinute ? pickedMinute + shift : now() - (now() % step));
    const wanted = { ArrowLeft: from(-step), ArrowRight: from(step), Home: -Infinity, End: Infinity }[event.key];
    if (event.key === "Escape") pick();
    if (wanted === undefined) return;
    event.preventDefault();
    pick(Math.min(Math.max(wanted, starts[0]), starts.at(-1)));
  }

  const listeners = {
    onkeydown,
    onpointerdown: point,
    onpointermove: point,
    onpointerleave: (event) => event.pointerType === "touch" || pick(), // A finger leaves as soon as it lifts.
    onblur: () => pick(),
  };
  const element = h("div.plot", { role: "group", tabindex: 0, "aria-label": LABEL, ...listeners }, drawing, tip);
  return {
    element,
    show(next) {
      chart = next;
      draw();
    },
  };
}
