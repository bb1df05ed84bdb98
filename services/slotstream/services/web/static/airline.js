// An airline's screen: its own flights, releases, connections and trades, beside the airport's rates.

import { alertBox, alertsOf } from "./alerts.js";
import { send } from "./api.js";
import { empty, fill, h, panel, scroller, table, toast } from "./dom.js";
import { figuresOf } from "./figures.js";
import { flightTable } from "./flight-table.js";
import { field, flightField, form, minutesInput } from "./forms.js";
import { ratesPanel } from "./rates.js";
import { flightButton, standingOf } from "./story.js";
import { clock, count, minuteOf, now } from "./time.js";
import { tradePanels } from "./trades.js";
import { kindOf } from "./words.js";

const SHOWN_ROWS = 100;

function risksOf({ airport, flights, connections_at_risk: risks }) {
  if (!risks.length) return empty("Every connection has time to spare.");
  const end = (id) => h("td.end", flightButton(airport, id), " ", clock(flights.get(id).time));
  const row = (each) =>
    h(
      "tr",
      { "data-key": JSON.stringify([each.kind, each.arrival, each.departure]) },
      end(each.arrival),
      end(each.departure),
      h("td.needs", `${kindOf(each.kind)}, ${each.minutes} min`),
      h("td", standingOf(each)),
    );
  return table(["Arrival", "Departure", "Needs", "In this plan"], risks.slice(0, SHOWN_ROWS).map(row));
}

/** The arrivals that are held at their origins, the next to be released first. */
function releasesOf({ airport, flights }) {
  const held = [...flights.values()].filter((row) => row.release && minuteOf(row.release) >= now());
  if (!held.length) return empty("None of your flights is held at its origin.");
  const row = (each) =>
    h(
      "tr",
      { "data-key": each.flight },
      h("td", flightButton(airport, each.flight)),
      h("td.route", each.other_airport),
      h("td", h("strong", clock(each.release))),
      h("td", clock(each.time)),
    );
  held.sort((one, other) => minuteOf(one.release) - minuteOf(other.release));
  return table(["Flight", "From", "Release", "Slot"], held.slice(0, SHOWN_ROWS).map(row));
}

function delayForm(airport, view) {
  const picker = flightField("Flight", view, { required: true });
  const element = form(
    "Report",
    async ({ minutes, cause }) => {
      const { flight, number } = picker.flight();
      await send(airport, [
        { type: "flight_delayed", flight, minutes: minutes.valueAsNumber, cause: cause.value || null },
      ]);
      toast(`Reported: ${number} is ready ${minutes.value} min after its scheduled time.`);
      element.reset();
    },
    picker.element,
    field("Minutes late", minutesInput({ required: true })),
    field("Cause", h("input", { name: "cause", maxlength: 200, placeholder: "optional" })),
  );
  return panel("report", "Report a delay", h("span.muted", "counted from the scheduled time"), element);
}

export function airlineScreen(airport) {
  let view;
  const [figures, risks, riskCount] = [h("dl.figures"), scroller(), h("span.muted")];
  const [alerts, flights, trades] = [alertBox(), flightTable(airport), tradePanels(airport)];
  const [rates, releases] = [ratesPanel(), scroller()];
  const element = h(
    "div.screen.airline",
    alerts,
    figures,
    h(
      "div.panels",
      h(
        "div.stack",
        flights.element,
        h(
          "div.pair",
          panel("releases", "Releases", h("span.muted", "leave no sooner"), releases),
          panel("risks", "Connections at risk", riskCount, risks),
        ),
      ),
      h(
        "div.stack",
        rates.element,
        trades.elements,
        delayForm(airport, () => view),
      ),
    ),
  );
  return {
    element,
    update(next) {
      view = next;
      element.dataset.revision = view.revision;
      fill(figures, figuresOf(view.tally, flights.listFigure));
      fill(alerts, alertsOf(airport, view.alerts));
      fill(risks, risksOf(view));
      const total = view.connections_at_risk.length;
      fill(riskCount, total > SHOWN_ROWS ? `the next ${SHOWN_ROWS} of ${count(total)}` : "soonest first");
      fill(releases, releasesOf(view));
      rates.update(view);
      flights.update(view);
      trades.update(view);
    },
  };
}
