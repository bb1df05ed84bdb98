// Tries a change on a copy of the plan, and sets the two side by side. Nothing is published until it is applied.

import { ask, send } from "./api.js";
import { faultsOf } from "./authority.js";
import { demandChart } from "./chart.js";
import { empty, fill, h, panel, scroller, table, toast } from "./dom.js";
import { comparedFigures, difference, figuresOf } from "./figures.js";
import { field, flightField, form, minutesInput, select, timeInput } from "./forms.js";
import { flightButton } from "./story.js";
import { clock, count, minutesBetween, nextAt, now, plural, timeOf, zoneName } from "./time.js";
import { reasonOf, routeOf } from "./words.js";

const SHOWN_MOVES = 200;
const RUNWAYS = { arrival: "Arrivals", departure: "Departures", each: "Arrivals and departures, each", total: "All movements together" };
const POLICIES = {
  "": "Keep the current policy",
  default: "Default: least delay, few changes",
  authority: "Authority: short, even delays",
  passengers: "Passengers: least passenger delay",
};

// Each of these reads one part of the form, and gives its events and its wording, or nothing where it is blank.

function capacityChange({ runway, per_hour, from, until }) {
  if (per_hour.value === "") return null;
  const start = from.value ? nextAt(from.value, now() - 120) : now();
  const end = until.value ? timeOf(nextAt(until.value, start + 1)) : null;
  const rule = { type: "capacity_changed", per_hour: per_hour.valueAsNumber, start: timeOf(start), end };
  const title = RUNWAYS[runway.value];
  return {
    events: (runway.value === "each" ? ["arrival", "departure"] : [runway.value]).map((kind) => ({ ...rule, kind })),
    words: () => [`${title}: ${rule.per_hour} an hour from `, clock(rule.start), end ? [" until ", clock(end)] : ", with no end"],
  };
}

function delayChange({ minutes }, picker) {
  if (!picker.input.value && minutes.value === "") return null;
  if (!picker.input.value || minutes.value === "") throw new Error("A delay needs both a flight and its minutes.");
  const [{ flight, number }, late] = [picker.flight(), minutes.valueAsNumber];
  return { events: [{ type: "flight_delayed", flight, minutes: late }], words: () => `${number} is ready ${late} min after its scheduled time` };
}

async function policyChange({ policy }) {
  if (!policy.value) return null;
  const title = policy.selectedOptions[0].text;
  const named = policy.value === "default" ? null : await ask(`policies/${policy.value}`);
  return { events: [{ type: "settings_changed", policy: named }], words: () => `Policy. ${title}` };
}

function airlinesOf({ current, proposed }) {
  const row = ([code, { average_delay: after }]) => {
    const before = current.airlines[code]?.average_delay ?? 0;
    const cells = [before.toFixed(1), after.toFixed(1), difference(after - before)];
    return h("tr", h("th", { scope: "row" }, code), cells.map((cell) => h("td.number", cell)));
  };
  return table(["Airline", "Now#", "What-if#", "Change#"], Object.entries(proposed.airlines).map(row));
}

function movesOf(airport, { flights }) {
  if (!flights.length) return empty("No flight would move.");
  const size = (row) => (row.was && row.time ? Math.abs(minutesBetween(row.was, row.time)) : Number.MAX_SAFE_INTEGER);
  const row = (each) =>
    h(
      "tr",
      h("td", flightButton(airport, each.flight, each.number)),
      h("td.route", routeOf(each)),
      h("td", clock(each.was)),
      h("td", h("strong", clock(each.time))),
      h("td", each.was && each.time && difference(minutesBetween(each.was, each.time))),
      h("td.reason", reasonOf(each.reason)),
    );
  const rows = flights.toSorted((one, other) => size(other) - size(one)).slice(0, SHOWN_MOVES);
  return table(["Flight", "Route", "Now", "What-if", "Change", "Why"], rows.map(row));
}

export function whatIfScreen(airport) {
  let view, trial;
  const picker = flightField("Flight", () => view);
  const [policy, zone] = [select("policy", POLICIES), h("span.muted")];
  const [verdict, figures, faults, moveCount] = [h("div.verdict"), h("dl.figures"), h("div.faults"), h("span.muted")];
  const [airlines, moves, chart] = [scroller(), scroller(), demandChart()];

  async function tryOut(fields) {
    const changes = [capacityChange(fields), delayChange(fields, picker), await policyChange(fields)].filter(Boolean);
    if (!changes.length) throw new Error("Fill in a capacity, a delay or a policy first.");
    const events = changes.flatMap((change) => change.events);
    trial = { changes, events, result: await ask(`airports/${airport}/what-if`, { body: events }) };
    draw();
    verdict.scrollIntoView({ block: "nearest" });
  }

  function drop() {
    trial = undefined;
    draw();
    editor.querySelector(".primary").focus();
  }

  async function apply() {
    try {
      await send(airport, trial.events);
      toast("Applied. The planner is revising the plan.");
      location.hash = new URLSearchParams({ airport });
    } catch (error) {
      toast(error.message, { failed: true });
    }
  }

  const editor = form(
    "Try it",
    tryOut,
    h(
      "fieldset",
      h("legend", "Capacity ", zone),
      field("Runway", select("runway", RUNWAYS)),
      h(
        "div.row",
        field("Per hour", h("input", { name: "per_hour", type: "number", min: 0, max: 1000 })),
        field("From", timeInput("from", { placeholder: "now" })),
        field("Until", timeInput("until", { placeholder: "no end" })),
      ),
    ),
    h("fieldset", h("legend", "Delay"), h("div.row.wide-first", picker.element, field("Minutes late", minutesInput()))),
    h("fieldset", h("legend", "Policy"), field("Minimise for", policy)),
  );

  function draw() {
    const result = trial?.result;
    element.classList.toggle("tried", Boolean(trial));
    if (!trial) {
      fill(verdict, h("div", h("strong", "This is the current plan. "), "Enter a change, and see what it would do before anyone else does."));
      fill(figures, figuresOf(view.tally));
      fill(faults);
      return chart.update(view.demand);
    }
    const moved = result.revision !== view.revision && ` The live plan has since moved on to #${view.revision}.`;
    fill(
      verdict,
      h("div", h("ul", trial.changes.map(({ words }) => h("li", words()))), h("small", `Not published. Tried on revision #${result.revision}.`, moved)),
      h("div.actions", h("button.primary", { onclick: apply }, "Apply"), h("button", { onclick: drop }, "Drop")),
    );
    fill(figures, comparedFigures(result.current.tally, result.proposed.tally));
    fill(faults, faultsOf(result));
    fill(airlines, airlinesOf(result));
    fill(moves, movesOf(airport, result));
    fill(moveCount, plural(result.flights.length, "flight"), result.flights.length > SHOWN_MOVES && `; the ${count(SHOWN_MOVES)} largest moves`);
    chart.update(result.proposed.demand, result.current.demand);
  }

  const element = h(
    "div.screen.what-if",
    panel("editor", "What if…", null, editor),
    h(
      "div.outcome",
      verdict,
      figures,
      faults,
      h(
        "div.panels",
        chart.element,
        panel("moves", "Flights that would move", moveCount, moves),
        panel("airlines", "Average delay by airline", h("span.muted", "minutes"), airlines),
      ),
    ),
  );
  return {
    element,
    leave: chart.leave,
    update(next) {
      view = next;
      const favours = Object.keys(view.airlines).map((code) => [`airline:${code}`, `Airline: least delay for ${code}`]);
      fill(policy, [...Object.entries(POLICIES), ...favours].map(([value, text]) => h("option", { value, "data-key": value }, text)));
      fill(zone, `times in ${zoneName()}`);
      draw();
    },
  };
}
