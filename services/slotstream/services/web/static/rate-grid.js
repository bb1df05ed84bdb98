// A grid of hourly rates, with each hour's demand beside them.
//
// The grid is laid over a programme's rules, and only an hour that is typed in replaces them. So an hour in which the
// rate changes at twenty past stays as it is. In a column that had no rules, each hour follows the one above it.

import { columnOf, stepWords, turnWords } from "./capacity-words.js";
import { empty, fill, h, table } from "./dom.js";
import { counter, roomIn } from "./hourly-demand.js";
import { endOf, fitted, KINDS, ofKind, overlaid, startOf, stepsOf } from "./spans.js";
import { clockAt, hourAt, momentAt, now } from "./time.js";

const [OPEN_ENDED_ROWS, MOST_ROWS] = [6, 48];

const rateOf = (text) => (text.trim() === "" ? null : Number(text));

/** The rows of a span. `phase` is a minute on which one starts. The last runs on to the span's end, however far. */
function rowsOf(rules, [start, end], phase) {
  const first = start - ((((start - phase) % 60) + 60) % 60);
  const edges = rules.flatMap((rule) => [startOf(rule), endOf(rule)]).filter(Number.isFinite);
  const last = Number.isFinite(end) ? end : Math.max(first + OPEN_ENDED_ROWS * 60, ...edges.map((edge) => edge + 1));
  const length = Math.min(MOST_ROWS, Math.ceil((last - first) / 60));
  return Array.from({ length }, (_, index) => first + index * 60).map((hour, index) => ({
    hour,
    start: Math.max(start, hour),
    end: index === length - 1 ? end : hour + 60,
  }));
}

function labelOf({ hour, start, end }, index) {
  const hours = end > hour + 60 ? `${clockAt(start)} on` : `${clockAt(start)}–${clockAt(end)}`;
  return [h("small.muted", turnWords(start, index === 0)), hours];
}

/** `stored` are the `per_hour` rules of one scope. `readSpan()` and `readScope()` give what the form has for them. */
export function rateGrid(stored, readSpan, readScope) {
  let view;
  const phase = hourAt(now()); // Fixed, so that no rate moves when the zone is switched by half an hour.
  const lines = new Map(); // By hour. They outlive a change of the span, and so does what was typed in them.
  const [grid, trouble, caveat] = [table(["Hour", ...KINDS.map(columnOf)], []), h("div"), h("span")];
  const inputsOf = (kind) => [...grid.querySelectorAll(`input[data-kind=${kind}]`)];

  function cellOf(kind) {
    const cell = { demand: h("span"), typed: undefined };
    const oninput = () => (cell.typed = cell.input.value);
    const attributes = { inputmode: "numeric", pattern: "\\s*\\d{0,4}\\s*", title: "Movements an hour, like 24" };
    const onfocus = () => cell.input.select();
    cell.input = h("input", { ...attributes, "data-kind": kind, autocomplete: "off", oninput, onfocus });
    return cell;
  }

  function lineAt(hour) {
    if (lines.has(hour)) return lines.get(hour);
    const [label, cells] = [h("th", { scope: "row" }), Object.fromEntries(KINDS.map((kind) => [kind, cellOf(kind)]))];
    const columns = Object.values(cells).map(({ demand, input }) => h("td", h("div", demand, input)));
    return lines.set(hour, { label, cells, element: h("tr", { "data-key": hour }, label, columns) }).get(hour);
  }

  /** The rate typed for an hour: null if blank, NaN if none. It may follow an hour that has since left the grid. */
  function typedRate(kind, hour) {
    const mayFollow = !ofKind(stored, kind).length;
    const typedAt = (at) => lines.get(at)?.cells[kind].typed;
    const sources = [...lines.keys()].filter(
      (at) => typedAt(at) !== undefined && (mayFollow ? at <= hour : at === hour),
    );
    return sources.length ? rateOf(typedAt(Math.max(...sources))) : NaN;
  }

  /** The rows on show, and the rules that they come to. The past of a programme that has begun is not on show. */
  function read() {
    const [start, end] = readSpan();
    const base = fitted(stored, start, end);
    const rows = rowsOf(base, [stored.length || start === -Infinity ? Math.max(start, now()) : start, end], phase);
    const withTyped = (kind) => (rules, row) => {
      const rate = typedRate(kind, row.hour);
      return Number.isNaN(rate) ? rules : overlaid(rules, kind, rate, row.start, row.end);
    };
    return { rows, rules: KINDS.flatMap((kind) => rows.reduce(withTyped(kind), ofKind(base, kind))) };
  }

  function showCell({ input, demand, typed }, kind, row, rules, tally) {
    const steps = stepsOf(ofKind(rules, kind), row.start, row.end);
    const text = typed ?? String((steps.length === 1 ? steps[0].rate : null) ?? "");
    if (input.value !== text) input.value = text;
    input.placeholder = stepWords(steps);
    input.ariaLabel = `${columnOf(kind)} ${momentAt(row.start)}`;
    input.classList.toggle("follows", typed === undefined && !ofKind(stored, kind).length);
    const hour = [row.start, Math.min(row.end, row.hour + 60)];
    const wanted = tally(kind, ...hour).demand;
    demand.classList.toggle("over", wanted > Math.ceil(roomIn(stepsOf(ofKind(rules, kind), ...hour))));
    fill(demand, wanted);
  }

  function showRows({ rows, rules }) {
    const tally = counter(view, readScope());
    rows.forEach((row, index) => {
      const { label, cells } = lineAt(row.hour);
      fill(label, labelOf(row, index));
      for (const kind of KINDS) showCell(cells[kind], kind, row, rules, tally);
    });
    fill(
      grid.tBodies[0],
      rows.map(({ hour }) => lineAt(hour).element),
    );
    fill(caveat, readScope()?.tags && " Demand is counted without regard to tags.");
  }

  function draw() {
    let reading;
    try {
      reading = read();
      fill(trouble);
    } catch (error) {
      fill(trouble, empty(error.message));
    }
    grid.hidden = !reading;
    if (reading) showRows(reading);
  }

  function stepThrough(event) {
    const step = { ArrowDown: 1, Enter: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const inputs = inputsOf(event.target.dataset.kind);
    inputs[inputs.indexOf(event.target) + step]?.focus();
  }

  /** Rates as an advisory or a spreadsheet has them, like 20/20/24, go down the column. */
  function spread(event) {
    const rates = event.clipboardData
      .getData("text")
      .trim()
      .split(/[\s/;]+|,\s*/);
    const inputs = inputsOf(event.target.dataset.kind);
    const below = inputs.slice(inputs.indexOf(event.target));
    if (rates.length < 2) return;
    event.preventDefault();
    if (rates.length > below.length) {
      return fill(
        trouble,
        empty(`${rates.length} rates do not fit from there down. Set a later Until, and paste again.`),
      );
    }
    rates.forEach((rate, index) => {
      below[index].value = rate;
      below[index].dispatchEvent(new Event("input", { bubbles: true }));
    });
  }

  grid.addEventListener("keydown", stepThrough);
  grid.addEventListener("paste", spread);
  const hint = [
    stored.length ? "" : "A rate runs on down until the next. ",
    "Blank adds no limit, and 0 closes. The small figure is the demand, red where the rate has no room for it.",
  ];
  return {
    element: h("fieldset.rate-grid", h("legend", "Rates per hour"), h("small.muted", hint, caveat), grid, trouble),
    rules: () => read().rules,
    draw,
    update(next) {
      view = next;
      draw();
    },
  };
}
