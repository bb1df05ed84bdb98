// Rules, ground stops and programmes, in the words of an operations room.

import { h } from "./dom.js";
import { endOf, haltsTraffic, haveOneScope, isRate, isStop, spanOf, startOf, stepsOf } from "./spans.js";
import { clock, clockAt, count, dateAt, dayAt, momentAt, now, timeOf, zoneName } from "./time.js";
import { kindOf } from "./words.js";

const SCOPE_WORDS = { airlines: "airline", origins: "from", destinations: "to", tags: "tagged" };

export const columnOf = (kind) => (kind === "total" ? "Together" : kindOf(kind));

/** What tells an hour from the one before it: a new day, or a new zone where the clocks have changed. */
export function turnWords(minute, isFirst) {
  if (isFirst || dateAt(minute) !== dateAt(minute - 60)) return dayAt(minute);
  return zoneName(minute) !== zoneName(minute - 60) && zoneName(minute);
}

/** A span with its dates, as "Mon 4 May 14:00–18:00". */
export function spanWords(start, end) {
  if (start === -Infinity) return end === Infinity ? "At all times" : `Until ${momentAt(end)}`;
  if (end === Infinity) return `From ${momentAt(start)}, with no end`;
  return `${momentAt(start)}${dateAt(start) === dateAt(end) ? `–${clockAt(end)}` : ` – ${momentAt(end)}`}`;
}

export function scopeWords(only) {
  const lists = Object.entries(SCOPE_WORDS).filter(([name]) => only?.[name]);
  return lists.map(([name, word]) => `${word} ${only[name].join(", ")}`).join("; ");
}

/** The steps of a rate, as "20/30". A dash is no limit. */
export const stepWords = (steps) => steps.map(({ rate }) => (rate === null ? "–" : count(rate))).join("/");

/** The parts that are told as one: the rates of a kind and scope together, and each other part alone. */
export function groupsOf(parts) {
  const isBeside = (one, other) =>
    one === other || (isRate(one) && isRate(other) && one.kind === other.kind && haveOneScope(one, other));
  const firsts = parts.filter((part) => parts.find((other) => isBeside(part, other)) === part);
  return firsts.map((first) => parts.filter((part) => isBeside(first, part)));
}

function amountWords([first], steps) {
  if (isStop(first)) return "Ground stop";
  const kind = kindOf(first.kind);
  if (!isRate(first)) return `${kind}: at most ${count(first.limit)} in ${first.window_minutes} min`;
  const rates = steps.map(({ rate }) => rate).filter((rate) => rate !== null);
  const [least, most] = [Math.min(...rates), Math.max(...rates)];
  if (most === 0) return `${kind}: closed`;
  return `${kind}: ${least === most ? "" : `${count(least)} to `}${count(most)} an hour`;
}

/** One group of parts: what it allows, of which traffic, and when. */
export function groupWords(group) {
  const [span, scope] = [spanOf(group), scopeWords(group[0].only)];
  const steps = stepsOf(group, ...span);
  const step = ({ start, rate }) =>
    h("span", h("b", rate ?? "No limit"), start > -Infinity && [" from ", clock(timeOf(start))]);
  return h(
    "div.part",
    h("span", h("strong", amountWords(group, steps)), scope && `, only ${scope}`),
    " ",
    h("span.muted", spanWords(...span)),
    steps.length > 1 && h("small.steps", steps.map(step)),
  );
}

export const partsWords = (parts) => groupsOf(parts).map(groupWords);

/** Whether some parts hold now, or are still to come. */
export function standingBadge(parts) {
  const holding = parts.filter((part) => startOf(part) <= now() && now() < endOf(part));
  if (!holding.length) return h("span.badge", "To come");
  const isGrave = holding.some(haltsTraffic);
  return h(isGrave ? "span.badge.bad" : parts[0].id ? "span.badge.good" : "span.badge.warn", "In force");
}

/** A warning of the server's, without the event's id and the field's path, which mean nothing on a screen. */
export const warningWords = (text) =>
  text.replace(/^(\[\d+\] )?\w+ '~[^:]*: /, "").replace(/^(\w+\[\d+\]\.)?only: /, "Part of the traffic: ");
