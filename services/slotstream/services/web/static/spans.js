// Arithmetic on rules and ground stops, here called parts. A span is [start, end) in minutes, infinite where open.

import { minuteOf, timeOf } from "./time.js";

export const KINDS = ["arrival", "departure", "total"];

export const startOf = (part) => (part.start ? minuteOf(part.start) : -Infinity);
export const endOf = (part) => (part.end ? minuteOf(part.end) : Infinity);
export const spanOf = (parts) => [Math.min(...parts.map(startOf)), Math.max(...parts.map(endOf))];
export const partsOf = (program) => [...program.rules, ...program.ground_stops];
export const isStop = (part) => !part.kind;
export const isRate = (part) => Number.isFinite(part.per_hour);
export const isClosure = (part) => part.per_hour === 0 || part.limit === 0;
export const haltsTraffic = (part) => isStop(part) || isClosure(part);
export const haveOneScope = (one, other) => JSON.stringify(one.only ?? null) === JSON.stringify(other.only ?? null);

/** The part over another span, as a list that is empty if the span is. */
export function during(part, start, end) {
  const time = (minute) => (Number.isFinite(minute) ? timeOf(minute) : null);
  return start < end ? [{ ...part, start: time(start), end: time(end) }] : [];
}

/** The parts over a new span: the first and the last stretch to its ends, and what is outside it is cut off. */
export function fitted(parts, start, end) {
  const [first, last] = spanOf(parts);
  return parts.flatMap((part) =>
    during(
      part,
      startOf(part) === first ? start : Math.max(start, startOf(part)),
      endOf(part) === last ? end : Math.min(end, endOf(part)),
    ),
  );
}

/** Rules of one kind, with `rate` in their place over a span; a null rate leaves it free. */
export function overlaid(rules, kind, rate, start, end) {
  const rest = rules.flatMap((rule) => [
    ...during(rule, startOf(rule), Math.min(endOf(rule), start)),
    ...during(rule, Math.max(startOf(rule), end), endOf(rule)),
  ]);
  if (rate === null) return rest;
  const joined = rest.filter((rule) => rule.per_hour === rate && (endOf(rule) === start || startOf(rule) === end));
  const isJoined = (rule) => joined.includes(rule) && !rest.some((other) => other !== rule && overlap(rule, other));
  const [first, last] = spanOf(rest.filter(isJoined));
  const added = during({ kind, per_hour: rate }, Math.min(first, start), Math.max(last, end));
  return [...rest.filter((rule) => !isJoined(rule)), ...added];
}

const overlap = (one, other) => startOf(one) < endOf(other) && startOf(other) < endOf(one);

/** The steps that rules of one kind make over a span, each as `{ start, end, rate }`. The later of two rules holds. */
export function stepsOf(rules, start, end) {
  const inside = rules.flatMap((rule) => [startOf(rule), endOf(rule)]).filter((edge) => start < edge && edge < end);
  const holding = (at) => rules.findLast((rule) => startOf(rule) <= at && at < endOf(rule))?.per_hour ?? null;
  const edges = [start, ...inside.sort((one, other) => one - other)].filter(
    (edge, index, all) => index === 0 || holding(edge) !== holding(all[index - 1]),
  );
  return edges.map((edge, index) => ({ start: edge, end: edges[index + 1] ?? end, rate: holding(edge) }));
}

export const ofKind = (rules, kind) => rules.filter((rule) => rule.kind === kind);

/** The rate that holds at a minute, of `capacity.rates`; null where there is no limit. */
export const rateAt = (rates, kind, minute) => stepsOf(ofKind(rates, kind), minute, minute + 1)[0].rate;
