// An airline's slot trading: suggestions to offer with one click, an offer of its own, and what became of each.

import { send } from "./api.js";
import { empty, fill, h, panel, scroller, toast } from "./dom.js";
import { flightField, form, momentField } from "./forms.js";
import { preferencesBox } from "./preferences.js";
import { flightButton } from "./story.js";
import { clock, count, minuteOf, timeOf } from "./time.js";

const BADGES = {
  open: ["span.badge.warn", "Open"],
  accepted: ["span.badge.good", "✓ Deal"],
  withdrawn: ["span.badge", "Withdrawn"],
  expired: ["span.badge", "Expired"],
  refused: ["span.badge.bad", "✕ Refused"],
};

function legsOf(view, { up, down, status, released = [] }) {
  const leg = ({ flight, not_before, not_after }, direction) => {
    const window = not_before ? [clock(not_before), "–", clock(not_after)] : ["by ", clock(not_after)];
    const slot = clock(view.flights.get(flight)?.time);
    const made = [
      h("strong", slot),
      h("span.muted", released.includes(flight) ? " (window lost)" : [" (", window, ")"]),
    ];
    return h(
      "div.leg",
      direction,
      flightButton(view.airport, flight),
      h("span", status === "accepted" ? made : [slot, " → ", h("strong", window)]),
    );
  };
  return h("div.legs", leg(up, h("span.better", "Earlier")), leg(down, h("span.worse", "Later")));
}

/** A flight and its last acceptable time. The day starts as the flight's own. */
function legFields(flightLabel, timeLabel, view) {
  const picker = flightField(flightLabel, view, { required: true });
  const moment = momentField(timeLabel, { required: true });
  picker.input.addEventListener("change", () => {
    try {
      const { time, scheduled } = picker.flight();
      if (moment.minute() === null) moment.set(null, minuteOf(time ?? scheduled));
    } catch {
      // The form says what is wrong once it is sent.
    }
  });
  return {
    element: h("div.row", picker.element, moment.element),
    window: () => ({ flight: picker.flight().flight, not_after: timeOf(moment.minute()) }),
    update: moment.update,
    clear() {
      picker.input.value = "";
      moment.set(null);
    },
  };
}

export function tradePanels(airport) {
  let view;
  const [suggestions, offers] = [scroller(), scroller()];
  const tell = (event) => send(airport, [{ ...event, airline: view.airline }]);
  const act = (event, done) =>
    tell(event).then(
      () => toast(done),
      (error) => toast(error.message, { failed: true }),
    );
  const OFFERED = "Offered. It stays open until it is met, runs out or is withdrawn.";

  function suggestionOf(suggestion) {
    const onclick = (click) => {
      if (click.detail > 1) return; // By a double click's second half, another suggestion may be in this place.
      const { offer, up, down, expires } = view.suggestions.find((each) => each.offer === suggestion.offer);
      act({ type: "trade_offered", offer, up, down, expires }, OFFERED);
    };
    const gain = h(
      "span.gain",
      { title: "In passenger-minutes, unless your preferences say otherwise" },
      h("small", "Gain"),
      count(suggestion.gain),
    );
    return h(
      "li",
      { "data-key": suggestion.offer },
      legsOf(view, suggestion),
      gain,
      h("button.primary", { onclick }, "Offer"),
    );
  }

  function offerOf(offer) {
    const onclick = () => act({ type: "trade_withdrawn", offer: offer.offer }, "Withdrawn.");
    return h(
      "li",
      { "data-key": offer.offer },
      legsOf(view, offer),
      h(...BADGES[offer.status]),
      offer.status === "open" && h("button", { onclick }, "Withdraw"),
      offer.reason && h("small.muted", offer.reason),
    );
  }

  const [up, down] = [
    legFields("Move earlier", "Wanted by", () => view),
    legFields("Let slip", "Latest time", () => view),
  ];
  async function makeOffer() {
    const offer = `${view.airline}-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
    await tell({ type: "trade_offered", offer, up: up.window(), down: down.window() });
    for (const leg of [up, down]) leg.clear();
    own.open = false;
    toast(OFFERED);
  }
  const [editor, preferences] = [form("Make the offer", makeOffer, up.element, down.element), preferencesBox(tell)];
  const own = h("details", h("summary", "Write your own offer"), editor);

  return {
    elements: [
      panel(
        "suggestions",
        "Suggested trades",
        h("span.muted", "gain by your own measure"),
        suggestions,
        preferences.element,
      ),
      panel("offers", "Offers and deals", null, offers, own),
    ],
    update(next) {
      view = next;
      for (const part of [up, down, preferences]) part.update(view);
      const list = (items, none) => (items.length ? h("ul.trades", items) : empty(none));
      fill(
        suggestions,
        list(
          view.suggestions.map(suggestionOf),
          "No trade would help you just now. They appear when your flights queue for the runway.",
        ),
      );
      fill(offers, list(view.offers.map(offerOf), "You have made no offer."));
    },
  };
}
