// The authority's screen: the whole airport at a glance.

import { alertBox, alertsOf } from "./alerts.js";
import { demandChart } from "./chart.js";
import { empty, fill, h, meter, panel, scroller, table } from "./dom.js";
import { atLeast, faultsOf, figuresOf } from "./figures.js";
import { flightTable } from "./flight-table.js";
import { placeOf } from "./place.js";
import { isTemporary, restrictionsOf } from "./restrictions.js";
import { clock, count, signed } from "./time.js";
import { triggerOf } from "./words.js";

const SHOWN_RESTRICTIONS = 4;

function programmeLineOf({ programs, rules }) {
  const all = restrictionsOf(programs, rules.filter(isTemporary));
  const more = all.length > SHOWN_RESTRICTIONS && h("span.muted", `and ${all.length - SHOWN_RESTRICTIONS} more`);
  return all.length > 0 && [h("strong", "Programmes"), all.slice(0, SHOWN_RESTRICTIONS), more];
}

function airlinesOf({ airlines }, flights) {
  const ranked = Object.entries(airlines).sort(([, one], [, other]) => other.average_delay - one.average_delay);
  if (!ranked.length) return empty("No flights yet.");
  const worst = Math.max(1, ranked[0][1].average_delay);
  const row = ([code, tally]) =>
    h(
      "tr",
      { "data-key": code },
      h(
        "th",
        { scope: "row" },
        h("button.name", { title: "List its flights", onclick: () => flights.listAirline(code) }, code),
      ),
      h(
        "td.gauge",
        h("div", h("strong", atLeast(tally), tally.average_delay.toFixed(1)), meter(tally.average_delay / worst)),
      ),
      h("td.number", atLeast(tally), count(tally.max_delay)),
      h("td.number", count(tally.flights)),
    );
  return table(["Airline", "Average", "Longest#", "Flights#"], ranked.map(row));
}

/** The delay that a revision added. That says nothing if it took slots away or gave them back, so those stand for it. */
function effectOf({ slots_lost: lost, slots_regained: regained }, added) {
  if (lost) return h("span.worse", { title: "Flights that it left without a slot" }, `${count(lost)} no slot`);
  if (regained) return h("span", { title: "Flights that no longer wait for a slot" }, `${count(regained)} resolved`);
  return added ? signed(added) : h("span.muted", "–");
}

function revisionsOf({ revisions }, flights) {
  if (!revisions.length) return empty("No revision yet.");
  const row = (each, index) => {
    const added = each.total_delay - (revisions[index + 1]?.total_delay ?? (each.revision > 1 ? each.total_delay : 0));
    return h(
      "tr",
      { "data-key": each.revision },
      h(
        "td",
        h(
          "button.name",
          { title: "List its flights", onclick: () => flights.find(`#${each.revision}`) },
          `#${each.revision}`,
        ),
      ),
      h("td", clock(each.time)),
      h(
        "td",
        triggerOf(each.trigger),
        each.status === "relaxed" && h("span.worse", { title: "A rule gave way" }, "\u00a0⚠"),
      ),
      h("td.number", count(each.changes)),
      h("td.number", effectOf(each, added)),
    );
  };
  return table(["Rev.", "At", "Trigger", "Flights#", "Delay#"], revisions.map(row));
}

export function authorityScreen(airport) {
  const [figures, faults, airlines, revisions] = [h("dl.figures"), h("div.faults"), scroller(), scroller()];
  const [alerts, chart, flights] = [alertBox(), demandChart(), flightTable(airport)];
  const programmes = h("a.programme-line", { href: placeOf(airport, "programmes") });
  const element = h(
    "div.screen.authority",
    alerts,
    figures,
    programmes,
    faults,
    h(
      "div.panels",
      h("div.stack", chart.element, flights.element),
      h(
        "div.stack",
        panel("airlines", "Delay by airline", h("span.muted", "minutes"), airlines),
        panel("revisions", "Revisions", h("span.muted", "newest first"), revisions),
      ),
    ),
  );
  return {
    element,
    leave: chart.leave,
    update(view) {
      element.dataset.revision = view.revision;
      fill(figures, figuresOf(view.tally, flights.listFigure));
      fill(alerts, alertsOf(airport, view.alerts));
      fill(programmes, programmeLineOf(view.capacity));
      fill(faults, faultsOf(view));
      fill(airlines, airlinesOf(view, flights));
      fill(revisions, revisionsOf(view, flights));
      flights.update(view);
      chart.update(view.demand);
    },
  };
}
