// The present, and times in the airport's zone or UTC. The browser's own clock and zone are never used.

import { h } from "./dom.js";

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

let present = 0;
let zone, formats, cache;

/** Minutes since the Unix epoch, of an ISO 8601 time. */
export const minuteOf = (time) => Math.floor(Date.parse(time) / MINUTE_MS);
export const timeOf = (minute) => new Date(minute * MINUTE_MS).toISOString();
export const minutesBetween = (from, to) => minuteOf(to) - minuteOf(from);
export const now = () => present;

/** Whether a flight is to operate and has no time yet, for whatever reason. */
export const waitsForSlot = (row) => !row.time && row.reason !== "cancelled";

export function setNow(time) {
  present = minuteOf(time);
}

export function setZone(timeZone) {
  if (timeZone === zone) return;
  const format = (locale, options) => new Intl.DateTimeFormat(locale, { timeZone, hourCycle: "h23", ...options });
  try {
    formats = {
      sortable: format("sv-SE", { dateStyle: "short", timeStyle: "short" }),
      day: format("en-GB", { weekday: "short", day: "numeric", month: "short" }),
      zone: format("en-US", { timeZoneName: "short" }),
    };
  } catch {
    return setZone("UTC"); // A zone newer than the browser.
  }
  [zone, cache] = [timeZone, new Map()];
}

function dateAndClock(minute) {
  if (!cache.has(minute)) cache.set(minute, formats.sortable.format(minute * MINUTE_MS).split(" "));
  return cache.get(minute);
}

export const clockAt = (minute) => dateAndClock(minute)[1];
export const dayAt = (minute) => formats.day.format(minute * MINUTE_MS);
export const zoneName = (minute = present) =>
  formats.zone.formatToParts(minute * MINUTE_MS).find((part) => part.type === "timeZoneName").value;

/** A time as "14:05", with "+1" or "−1" where it is on another day than the present. */
export function clock(time) {
  if (!time) return "–";
  const minute = minuteOf(time);
  const days = (Date.parse(dateAndClock(minute)[0]) - Date.parse(dateAndClock(present)[0])) / DAY_MS;
  return h("time", { datetime: time }, clockAt(minute), days !== 0 && h("sup", { title: dayAt(minute) }, signed(days)));
}

/** The day of a minute, as "2026-05-04". */
export const dateAt = (minute) => dateAndClock(minute)[0];

/** The start of the hour that the clock shows at `minute`. Some zones are half an hour off UTC. */
export const hourAt = (minute) => minute - Number(clockAt(minute).slice(-2));

/** A minute with its day, as "Mon 4 May 14:05". */
export const momentAt = (minute) => `${dayAt(minute)} ${clockAt(minute)}`;

/** The minute at which the clock shows `text`, such as "9:30" or "0930", on `date`; the first, if it does so twice. */
export function minuteAt(date, text) {
  const wanted = `${date} ${text.replace(/\D/g, "").padStart(4, "0").replace(/^../, "$&:")}`;
  const asUtc = (shown) => minuteOf(`${shown.replace(" ", "T")}Z`);
  if (Number.isNaN(asUtc(wanted))) throw new Error(`${text} is not a time of day. Write it like 14:30.`);
  // The zone's offset is the one that it has a day before or a day after.
  const offsets = [-1440, 1440].map((step) => asUtc(wanted) + step).map((at) => asUtc(dateAndClock(at).join(" ")) - at);
  const found = offsets.map((offset) => asUtc(wanted) - offset).find((at) => dateAndClock(at).join(" ") === wanted);
  if (found === undefined) throw new Error(`The clocks skip ${text} on ${date}. Give another time.`);
  return found;
}

export const count = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 }).format;
export const signed = (number) => `${number > 0 ? "+" : number < 0 ? "−" : ""}${count(Math.abs(number))}`;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
