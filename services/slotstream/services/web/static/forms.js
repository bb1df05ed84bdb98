// Fields and forms that turn what a person types into events.

import { fill, h } from "./dom.js";
import { clockAt, dateAt, dayAt, minuteAt, minuteOf, momentAt, now, zoneName } from "./time.js";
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

const timeInput = (attributes) =>
  h("input", {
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
  let shownFor, chosen; // `chosen` is undefined while what is typed is no time.
  const time = timeInput({ "aria-label": label, ...attributes });
  const day = h("select", { "aria-label": `${label}: day` });
  const frame = () => `${dateAt(now())} ${zoneName()}`;

  function minute() {
    if (!time.value.trim()) return null;
    if (time.validity.patternMismatch) throw new Error(`${label}: ${time.value} is not a time. Write it like 14:30.`);
    // When the clocks go back they show a time twice, and only `chosen` tells which of the two was set.
    const isAsSet = chosen && dateAt(chosen) === day.value && clockAt(chosen) === time.value;
    return isAsSet ? chosen : minuteAt(day.value, time.value);
  }

  function remember() {
    try {
      chosen = minute();
    } catch {
      chosen = undefined;
    }
  }

  function offerDays(date) {
    const noon = minuteAt(dateAt(now()), "12:00");
    const days = Array.from({ length: OFFERED_DAYS }, (_, index) => noon + (index - 1) * DAY_MINUTES);
    const names = new Map([...days, minuteAt(date, "12:00")].map((at) => [dateAt(at), dayAt(at)]));
    names.set(dateAt(noon), "Today").set(dateAt(days[2]), "Tomorrow").set(dateAt(days[0]), "Yesterday");
    // A form that is reset goes back to the option that is marked.
    const option = ([value, text]) => h("option", { value, selected: text === "Today" }, text);
    day.replaceChildren(...[...names].sort().map(option));
    [day.value, shownFor] = [date, frame()];
  }

  /** Shows a moment. With none the time is blank, and the day is that of `near`. */
  function set(moment, near = moment ?? now()) {
    offerDays(dateAt(near));
    [time.value, chosen] = [moment === null ? "" : clockAt(moment), moment];
  }

  function update() {
    if (shownFor === frame()) return;
    const isUntouched = !time.value && (!shownFor || shownFor.startsWith(day.value));
    if (time.value && chosen) set(chosen);
    else offerDays(isUntouched ? dateAt(now()) : day.value);
  }

  const element = h("div.moment", { oninput: remember }, h("span", label), time, day);
  return { element, minute, set, update, date: () => day.value };
}

export const noteField = (value) =>
  field("Note", h("input", { name: "note", value, maxlength: 1000, placeholder: "optional", autocomplete: "off" }));

export const rateInput = (name) => h("input", { name, type: "number", min: 0, max: 1000 });

export const minutesInput = (attributes) =>
  h("input", { name: "minutes", type: "number", min: -120, max: LONGEST_DELAY_MINUTES, ...attributes });

/** A flight's number or id as it is compared: "xa 0188" is XA188. */
const plain = (text) =>
  text
    .toUpperCase()
    .replace(/\s/g, "")
    .replace(/^([A-Z]{3}|[A-Z\d]{2})0+(?=\d)/, "$1");
const numberOf = (row) => plain(row.number).replace(/(-\d{8})?(-\d)?$/, "");
const isOpen = (row) => row.reason !== "cancelled" && (!row.time || row.awaited || minuteOf(row.time) >= now());
const inOrder = (rows) => rows.sort((one, other) => minuteOf(one.scheduled) - minuteOf(other.scheduled));
const legOf = (row) => `${momentAt(minuteOf(row.scheduled))} ${routeOf(row)}`;

/** Of flights that share a number, the one that can be taken as meant: the nearest, if no other is still to go. */
function evidentOf(rows, typed) {
  const distance = (row) => Math.abs(minuteOf(row.time ?? row.scheduled) - now());
  const [nearest, ...others] = rows.toSorted((one, other) => distance(one) - distance(other));
  return rows.find((row) => row.flight === typed) ?? (others.some(isOpen) ? undefined : nearest);
}

/** A field for one flight of `view()`, by id or number. If several share that, it asks. `flight()` gives the row. */
export function flightField(label, view, attributes) {
  const list = h("datalist", { id: `flights-${lists++}` });
  const which = h("select.which", { "aria-label": "Which one", hidden: true });
  const matching = (test) => inOrder([...view().flights.values()].filter(test));

  function named() {
    const typed = plain(input.value);
    return matching((row) => plain(row.flight) === typed || numberOf(row) === typed);
  }

  function suggest() {
    const typed = plain(input.value);
    const rows = matching((row) => isOpen(row) && plain(row.flight).includes(typed));
    const option = (row) => h("option", { value: row.flight }, legOf(row));
    fill(list, rows.slice(0, SUGGESTED_FLIGHTS).map(option));
  }

  function askWhich(rows, kept) {
    const options = rows.map((row) => h("option", { value: row.flight }, legOf(row)));
    which.replaceChildren(h("option", { value: "" }, "Which one?"), ...options);
    which.value = (rows.find((row) => row.flight === kept) ?? evidentOf(rows, input.value))?.flight ?? "";
    which.hidden = rows.length < 2;
    input.form?.addEventListener("reset", () => (which.hidden = true), { once: true });
  }

  function flight() {
    const [rows, typed] = [named(), input.value.trim()];
    if (!rows.length) throw new Error(`There is no flight ${typed} here. Pick one from the list.`);
    askWhich(rows, which.value);
    if (!which.value) throw new Error(`Several flights are called ${typed}. Choose which one.`);
    return view().flights.get(which.value);
  }

  const input = h("input", {
    list: list.id,
    autocomplete: "off",
    spellcheck: "false",
    onfocus: suggest,
    oninput() {
      suggest();
      askWhich(named());
    },
    ...attributes,
  });
  return { element: h("div", field(label, input), which, list), input, flight };
}

/** A form that waits for `submit(fields, pressed)` with its button off, and shows what that throws. */
export function form(action, submit, ...children) {
  const [error, button] = [h("p.error", { role: "alert" }), h("button.primary", action)];
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    [error.textContent, element.ariaBusy] = ["", "true"];
    try {
      await submit(element.elements, event.submitter);
    } catch (refusal) {
      error.textContent = refusal.message;
    }
    element.ariaBusy = null;
  }
  const element = h("form.fields", { onsubmit }, children, h("div.actions", button), error);
  return element;
}
