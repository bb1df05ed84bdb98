// The plan that a what-if would lead to, beside the current one.

import { alertBox, alertsOf } from "./alerts.js";
import { warningWords } from "./capacity-words.js";
import { whyOf } from "./causes.js";
import { demandChart } from "./chart.js";
import { empty, fill, h, panel, scroller, table } from "./dom.js";
import { atLeast, comparedFigures, difference, faultsOf, figuresOf } from "./figures.js";
import { flightButton } from "./story.js";
import { clock, count, minutesBetween, plural, waitsForSlot } from "./time.js";
import { routeOf } from "./words.js";

const SHOWN_MOVES = 200;

/** What leads the outcome when the two plans do not leave the same flights without a slot; otherwise nothing. */
function slotsAtStake({ current, proposed, flights }) {
  const more = proposed.tally.without_slot - current.tally.without_slot;
  const lost = Math.max(more, flights.filter((row) => row.was && waitsForSlot(row)).length);
  if (!lost && !more) return null;
  const freed = lost - more;
  return [
    h(
      "strong",
      lost > 0 && `${plural(lost, "flight")} would be left without a slot. `,
      freed > 0 && `${plural(freed, "flight")} would no longer wait for a slot. `,
    ),
    "Nobody knows how long a flight without a slot will wait, so the two plans' delays cannot be compared.",
  ];
}

function airlinesOf({ current, proposed }, comparable) {
  const averageOf = (tally) => `${atLeast(tally)}${tally.average_delay.toFixed(1)}`;
  const row = ([code, after]) => {
    const before = current.airlines[code] ?? { average_delay: 0, without_slot: 0 };
    const change = difference(
      comparable ? after.average_delay - before.average_delay : after.without_slot - before.without_slot,
    );
    const cells = [averageOf(before), averageOf(after), change];
    return h(
      "tr",
      h("th", { scope: "row" }, code),
      cells.map((cell) => h("td.number", cell)),
    );
  };
  const headings = ["Airline", "Now#", "What-if#", comparable ? "Change#" : "No slot#"];
  return table(headings, Object.entries(proposed.airlines).map(row));
}

/** A release, beside the one that it would replace. */
function releaseOf({ release, release_was: was }) {
  const replaced = was && was !== release && [" ", h("s", clock(was))];
  return [release ? clock(release) : was && "Lifted", replaced];
}

function changeOf(row) {
  if (waitsForSlot(row)) return row.was && h("span.worse", "Slot lost");
  return row.was && row.time && difference(minutesBetween(row.was, row.time));
}

function movesOf(airport, { flights }) {
  if (!flights.length) return empty("No flight would move.");
  const size = (row) => (row.was && row.time ? Math.abs(minutesBetween(row.was, row.time)) : Number.MAX_SAFE_INTEGER);
  const hasReleases = flights.some((each) => each.release || each.release_was);
  const row = (each) =>
    h(
      "tr",
      h("td", flightButton(airport, each.flight, each.number)),
      h("td.route", routeOf(each)),
      h("td", clock(each.was)),
      h("td", h("strong", clock(each.time))),
      h("td", changeOf(each)),
      hasReleases && h("td.release", releaseOf(each)),
      h("td.reason", whyOf(each)),
    );
  const rows = flights.toSorted((one, other) => size(other) - size(one)).slice(0, SHOWN_MOVES);
  const headings = ["Flight", "Route", "Now", "What-if", "Change", hasReleases && "Release", "Why"];
  return table(headings.filter(Boolean), rows.map(row));
}

/** `show(view, result)` fills the elements with the what-if's answer, or with the current plan if there is none. */
export function outcomeView(airport) {
  const [slots, figures, faults, moveCount] = [h("p.slots"), h("dl.figures"), h("div.faults"), h("span.muted")];
  const [alerts, airlines, moves, chart] = [alertBox(), scroller(), scroller(), demandChart()];

  function showCurrent(view) {
    fill(figures, figuresOf(view.tally));
    for (const part of [slots, alerts, faults, moveCount]) fill(part);
    for (const list of [moves, airlines]) fill(list, empty("Nothing has been tried yet."));
    chart.update(view.demand);
  }

  function showTried(result) {
    const atStake = slotsAtStake(result);
    fill(slots, atStake);
    slots.classList.toggle("regained", result.proposed.tally.without_slot < result.current.tally.without_slot);
    fill(figures, comparedFigures(result.current.tally, result.proposed.tally, !atStake));
    fill(alerts, alertsOf(airport, result.alerts, `${plural(result.alerts.length, "alert")} would stand`));
    fill(faults, faultsOf({ ...result, warnings: [...new Set(result.warnings.map(warningWords))] }));
    fill(airlines, airlinesOf(result, !atStake));
    fill(moves, movesOf(airport, result));
    fill(
      moveCount,
      plural(result.flights.length, "flight"),
      result.flights.length > SHOWN_MOVES && `; the ${count(SHOWN_MOVES)} largest moves`,
    );
    chart.update(result.proposed.demand, result.current.demand);
  }

  const panels = h(
    "div.panels",
    chart.element,
    panel("moves", "Flights that would move", moveCount, moves),
    panel("airlines", "Average delay by airline", h("span.muted", "minutes"), airlines),
  );
  return {
    elements: [slots, figures, alerts, faults, panels],
    show: (view, result) => (result ? showTried(result) : showCurrent(view)),
    leave: chart.leave,
  };
}
