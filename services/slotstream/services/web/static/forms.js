// Fields and forms that turn what a person types into events.

import { fill, h } from "./dom.js";
import { clockAt, dateAt, dayAt, minuteAt, minuteOf, now, zoneName } from "./time.js";
import { routeOf } from "./words.js";

const SUGGESTED_FLIGHTS = 30;
const DAY_MINUTES = 24 * 60;
const LONGEST_DELAY_MINUTES = 7 * DAY_MINUTES;
const OFFERED_DAYS = 9; // From yesterday on.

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

/**
 * A time of day beside its date, so that neither is guessed. `minute()` gives the moment, or null while the time is
 * blank. Call `update()` with each view: it keeps the moment when the zone is switched or the day turns.
 */
export function momentField(label, attributes) {
  let shownFor, chosen;
  const time = timeInput(undefined, { "aria-label": label, ...attributes });
  const day = h("select", { "aria-label": `${label}: day` });
  const minute = () => (time.value.trim() ? minuteAt(day.value, time.value) : null);
  const remember = () => {
    try {
      chosen = time.validity.patternMismatch ? undefined : minute();
    } catch {
      chosen = undefined;
    }
  };

  /** Shows a moment. With none the time is blank, and the day is that of `near`. */
  function set(moment, near = moment ?? now()) {
    const noon = minuteAt(dateAt(now()), "12:00");
    const days = Array.from({ length: OFFERED_DAYS }, (_, index) => noon + (index - 1) * DAY_MINUTES);
    const names = new Map([...days, near].map((at) => [dateAt(at), dayAt(at)]));
    names.set(dateAt(noon), "Today").set(dateAt(days[2]), "Tomorrow").set(dateAt(days[0]), "Yesterday");
    day.replaceChildren(...[...names].sort().map(([value, text]) => h("option", { value }, text)));
    [day.value, time.value] = [dateAt(near), moment === null ? "" : clockAt(moment)];
    [shownFor, chosen] = [`${dateAt(now())} ${zoneName()}`, moment];
  }

  const update = () => shownFor === `${dateAt(now())} ${zoneName()}` || set(chosen ?? null);
  const element = h("div.moment", { oninput: remember }, h("span", label), time, day);
  return { element, minute, set, update };
}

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
