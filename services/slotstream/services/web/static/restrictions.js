// What holds an airport's traffic back, in a few words for each programme.

import { h } from "./dom.js";
import { endOf, haltsTraffic, isClosure, isRate, isStop, partsOf, startOf } from "./spans.js";
import { clock, count, now, timeOf } from "./time.js";
import { kindOf } from "./words.js";

/** Whether an ordinary rule is more than the airport's everyday rate. */
export const isTemporary = (rule) => Boolean(rule.end) || isClosure(rule);

function amountOf(part) {
  const amount = isRate(part) ? `${count(part.per_hour)}/h` : `${part.limit} in ${part.window_minutes} min`;
  const words = isStop(part)
    ? "ground stop"
    : `${kindOf(part.kind).toLowerCase()}\u00a0${isClosure(part) ? "closed" : amount}`;
  return part.only ? `${words} (some flights)` : words;
}

/** Tells what holds now, or else what will first. Of two rules for the same traffic, the later holds. */
function restrictionOf(name, allParts) {
  const parts = allParts.filter((part) => endOf(part) > now());
  if (!parts.length) return null;
  const from = Math.max(now(), Math.min(...parts.map(startOf)));
  const trafficOf = (part) => JSON.stringify([part.kind, part.window_minutes, part.only]);
  const holding = [
    ...new Map(parts.filter((part) => startOf(part) <= from).map((part) => [trafficOf(part), part])).values(),
  ];
  const until = Math.max(...parts.map(endOf));
  const willChange = parts.some((part) => startOf(part) > from);
  const level = from > now() ? "" : holding.some(haltsTraffic) ? ".bad" : ".warn";
  const ending = until === Infinity ? "· no end set" : ["· ends ", clock(timeOf(until))];
  return h(
    "span.restriction",
    h(`span.badge${level}`, name),
    ` ${[...new Set(holding.map(amountOf))].join(", ")}${from === now() && willChange ? " now" : ""} `,
    h("span.muted", from > now() ? ["from ", clock(timeOf(from))] : ending),
  );
}

/** An element for each programme, and one for the temporary rules together. */
export const restrictionsOf = (programs, temporaryRules) =>
  [
    ...programs.map((each) => restrictionOf(each.program, partsOf(each))),
    restrictionOf("Rates", temporaryRules),
  ].filter(Boolean);
