// One airport's line in the overview.

import { h, meter } from "./dom.js";
import { atLeast } from "./figures.js";
import { placeOf } from "./place.js";
import { restrictionsOf } from "./restrictions.js";
import { count, plural } from "./time.js";
import { alertOf } from "./words.js";

const SHOWN_AIRPORTS = 3;

export const HEADINGS = [
  "Airport",
  "Alerts",
  "Programmes",
  "Delay to come, min",
  "Average#",
  "Late 15+#",
  "Spreads to, min",
  "Comes from, min",
];

function alertsOf({ alerts, tally, stale }) {
  const counts = [
    ...Object.entries(alerts).map(([name, number]) => `${count(number)} ${alertOf(name).toLowerCase()}`),
    tally.without_slot && `${count(tally.without_slot)} without a slot`,
  ];
  return [
    stale && h("span.badge.warn", "Stale"),
    counts.filter(Boolean).map((text) => [h("span.badge.bad", text), " "]),
  ];
}

/** The airports that share the most delay with this one, and a button that unfolds the others. */
function sharesOf(code, shares, { codes, unfolded, toggle }) {
  const share = ({ airport, flights, minutes }) => [
    h(
      "span.share",
      { title: `On ${plural(flights, "flight")}` },
      codes.has(airport) ? h("a", { href: placeOf(airport, "plan") }, airport) : h("b", airport),
      ` ${count(minutes)}`,
    ),
    " ",
  ];
  const isOpen = unfolded.has(code);
  const fold = { "aria-expanded": String(isOpen), onclick: () => toggle(code) };
  return [
    (isOpen ? shares : shares.slice(0, SHOWN_AIRPORTS)).map(share),
    shares.length > SHOWN_AIRPORTS && h("button.name", fold, isOpen ? "fewer" : `all ${shares.length}`),
  ];
}

/** The bar's length is left to the caller, as it depends on the other airports. */
export function airportCells(each, context) {
  const { airport, tally } = each;
  const cell = (tag, label, ...children) => h(tag, { "data-label": label }, children);
  const link = h("a", { href: placeOf(airport, "plan") }, h("strong", airport), " ", h("span.muted", each.city));
  const toCome = h("div", h("strong", atLeast(tally), count(each.delay_to_come)), meter(0));
  return [
    h("th", { scope: "row" }, link),
    h("td.urgent", alertsOf(each)),
    h("td.restrictions", restrictionsOf(each.programs, each.temporary_rules)),
    cell("td.gauge", "Delay to come, min", toCome),
    cell("td.number", "Average", atLeast(tally), tally.average_delay.toFixed(1)),
    cell("td.number", "Late 15+", atLeast(tally), count(tally.late)),
    cell("td.shares", "Spreads to", sharesOf(airport, each.spreads_to, context)),
    cell("td.shares", "Comes from", sharesOf(airport, each.comes_from, context)),
  ];
}
