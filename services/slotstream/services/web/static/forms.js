// Fields and forms that turn what a person types into events.

import { fill, h } from "./dom.js";
import { clockAt, minuteOf, now } from "./time.js";
import { routeOf } from "./words.js";

const SUGGESTED_FLIGHTS = 30;
const LONGEST_DELAY_MINUTES = 7 * 24 * 60;

let lists = 0;

export const field = (label, ...controls) => h("label", h("span", label), controls);

export const select = (name, options) =>
  h(
    "select",
    { name },
    Object.entries(options).map(([value, text]) => h("option", { value }, text)),
  );

export const timeInput = (name, attributes) =>
  h("input", {
    name,
    pattern: "\\s*([01]?\\d|2[0-3])[:.]?[0-5]\\d\\s*",
    title: "A time of day, like 14:30",
    autocomplete: "off",
    ...attributes,
  });

export const minutesInput = (attributes) =>
  h("input", { name: "minutes", type: "number", min: -120, max: LONGEST_DELAY_MINUTES, ...attributes });

/** A field for one flight of `view()`, by its id or, where that is clear, its number. `flight()` gives the row. */
export function flightField(label, view, attributes) {
  const list = h("datalist", { id: `flights-${lists++}` });
  const isOpen = (row) => row.reason !== "cancelled" && (!row.time || row.awaited || minuteOf(row.time) >= now());
  const suggest = () => {
    const typed = input.value.trim().toLowerCase();
    const rows = [...view().flights.values()].filter((row) => isOpen(row) && row.flight.toLowerCase().includes(typed));
    rows.sort((one, other) => minuteOf(one.scheduled) - minuteOf(other.scheduled));
    const option = (row) => h("option", { value: row.flight }, `${clockAt(minuteOf(row.scheduled))} ${routeOf(row)}`);
    fill(list, rows.slice(0, SUGGESTED_FLIGHTS).map(option));
  };
  const input = h("input", {
    list: list.id,
    autocomplete: "off",
    spellcheck: "false",
    onfocus: suggest,
    oninput: suggest,
    ...attributes,
  });
  const flight = () => {
    const [{ flights }, typed] = [view(), input.value.trim()];
    const named = [...flights.values()].filter((row) =>
      [row.flight, row.number].some((name) => name.toLowerCase() === typed.toLowerCase()),
    );
    const found = named.length > 1 ? named.filter(isOpen) : named;
    if (flights.has(input.value) || found.length === 1) return flights.get(input.value) ?? found[0];
    throw new Error(
      named.length
        ? `Several flights are called ${typed}. Pick one from the list.`
        : `There is no flight ${typed} here. Pick one from the list.`,
    );
  };
  return { element: h("div", field(label, input), list), input, flight };
}

/** A form that waits for `submit(fields)` with its button off, and shows what that throws. */
export function form(action, submit, ...children) {
  const [error, button] = [h("p.error", { role: "alert" }), h("button.primary", action)];
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    [error.textContent, element.ariaBusy] = ["", "true"];
    try {
      await submit(element.elements);
    } catch (refusal) {
      error.textContent = refusal.message;
    }
    element.ariaBusy = null;
  }
  const element = h("form.fields", { onsubmit }, children, h("div.actions", button), error);
  return element;
}
