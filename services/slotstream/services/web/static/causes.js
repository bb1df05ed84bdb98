// A delay split by its causes, the largest first.

import { h, meter } from "./dom.js";
import { count } from "./time.js";
import { causeOf, reasonOf } from "./words.js";

const sharesOf = ({ causes }) => Object.entries(causes ?? {});

/** Why a flight is late, for a table: the largest cause, and where there are several the minutes of each. */
export function whyOf(row) {
  const [shares, reason] = [sharesOf(row), reasonOf(row.main_reason)];
  if (shares.length < 2) return reason;
  const named = shares.map(([cause, minutes]) => `${causeOf(cause).toLowerCase()} ${count(minutes)}`);
  if (["fixed", "operated"].includes(row.main_reason)) return [reason, h("span.muted", ` · ${named.join(" · ")}`)];
  return [`${reason} ${count(shares[0][1])} min`, h("span.muted", ` · ${named.slice(1).join(" · ")}`)];
}

/** A bar for each cause, or nothing where the reason says it all. */
export function causeBars(story) {
  const shares = sharesOf(story);
  if (shares.length < (["fixed", "operated"].includes(story.main_reason) ? 1 : 2)) return null;
  const bar = ([cause, minutes]) => [
    h("dt", causeOf(cause)),
    h("dd.number", `${count(minutes)} min`),
    h("dd", meter(minutes / shares[0][1])),
  ];
  return h("dl.causes", { "aria-label": "Delay by cause" }, shares.map(bar));
}
