// The alerts that stand: flights that a person should look at.

import { h } from "./dom.js";
import { flightButton } from "./story.js";
import { plural } from "./time.js";
import { alertOf } from "./words.js";

const SHOWN_ALERTS = 100;

export const alertBadge = ({ alert }) => h("span.badge.bad", alertOf(alert));

/** A heading and a line for each alert, or nothing. */
export function alertsOf(airport, alerts, title = plural(alerts.length, "alert")) {
  if (!alerts.length) return null;
  const line = (each) =>
    h(
      "li",
      { "data-key": JSON.stringify([each.flight, each.alert]) },
      alertBadge(each),
      " ",
      flightButton(airport, each.flight),
      each.text.startsWith(each.flight) ? each.text.slice(each.flight.length) : `: ${each.text}`,
    );
  // A flight that is burning fuel comes before one that is only silent.
  const ranked = alerts.toSorted((one, other) => (other.alert === "long_hold") - (one.alert === "long_hold"));
  return [
    h("h2", title),
    h(
      "ul",
      { tabindex: 0 },
      ranked.slice(0, SHOWN_ALERTS).map(line),
      alerts.length > SHOWN_ALERTS && h("li", `And ${alerts.length - SHOWN_ALERTS} more.`),
    ),
  ];
}

/** The box that `alertsOf` fills. It shows only while it holds something. */
export const alertBox = () => h("section.alerts", { "aria-label": "Alerts" });
