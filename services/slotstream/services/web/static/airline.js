// An airline's screen: its own flights, connections and trades.

import { alertBox, alertsOf } from "./alerts.js";
import { send } from "./api.js";
import { empty, fill, h, panel, scroller, table, toast } from "./dom.js";
import { figuresOf } from "./figures.js";
import { flightTable } from "./flight-table.js";
import { field, flightField, form, minutesInput } from "./forms.js";
import { flightButton, standingOf } from "./story.js";
import { clock, count } from "./time.js";
import { tradePanels } from "./trades.js";
import { kindOf } from "./words.js";

const SHOWN_RISKS = 100;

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
  return table(["Arrival", "Departure", "Needs", "In this plan"], risks.slice(0, SHOWN_RISKS).map(row));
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
  const element = h(
    "div.screen.airline",
    figures,
    alerts,
    h(
      "div.panels",
      h("div.stack", flights.element, panel("risks", "Connections at risk", riskCount, risks)),
      h(
        "div.stack",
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
      fill(figures, figuresOf(view.tally));
      fill(alerts, alertsOf(airport, view.alerts));
      fill(risks, risksOf(view));
      const total = view.connections_at_risk.length;
      fill(riskCount, total > SHOWN_RISKS ? `the next ${SHOWN_RISKS} of ${count(total)}` : "soonest first");
      flights.update(view);
      trades.update(view);
    },
  };
}
