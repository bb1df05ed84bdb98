// Why one flight is where it is, what can be done to it, its aircraft's legs, and each time that was published for it.

import { actionBar } from "./action-bar.js";
import { causeBars } from "./causes.js";
import { fill, h, table } from "./dom.js";
import { logList } from "./log-list.js";
import { closeStory, flightButton, standingOf } from "./story.js";
import { clock, count, minutesBetween, signed } from "./time.js";
import { alertOf, explanationOf, kindOf, reasonOf, routeOf, triggerOf } from "./words.js";

const SHOWN_ENTRIES = 20;

const fact = (label, value) => h("div", h("dt", label), h("dd", value));

/** What is known of the flight's other end, or nothing. */
function routeFactsOf(story) {
  const { block_minutes: block, left_origin: left, release, destination_hold: hold } = story;
  const [place, isOver] = [story.other_airport ?? "origin", ["operated", "cancelled"].includes(story.reason)];
  const leaving = left ? [clock(left), story.left_origin_presumed && h("small", " presumed")] : "Not yet";
  const facts = [
    block && fact("Block time", `${block} min`),
    (left || (story.kind === "arrival" && block && !isOver)) && fact(`Left ${place}`, leaving),
    release && fact("Release", clock(release)),
    hold && fact(`Held by ${place}`, hold.release ? ["until ", clock(hold.release)] : "until further notice"),
  ].filter(Boolean);
  return facts.length > 0 && h("dl.facts", facts);
}

/** What has been imposed on the flight, or nothing. */
function imposedFactsOf({ not_before: opens, not_after: closes, exempt }) {
  const ends = opens ? [closes ? [clock(opens), "–"] : "from ", clock(closes ?? opens)] : ["by ", clock(closes)];
  const facts = [(opens || closes) && fact("Imposed window", ends), exempt && fact("Exempt", "Ahead of the queue")];
  return (opens || closes || exempt) && h("dl.facts", facts);
}

/** The largest cause first, and then what holds the flight last, where that is another. */
function whyOf(airport, story) {
  const awaited = story.because_of && [" That arrival is ", flightButton(airport, story.because_of), "."];
  const isLargest = story.main_reason === story.reason;
  return h(
    "div.why",
    h("h3", reasonOf(story.main_reason)),
    h("p", explanationOf({ ...story, reason: story.main_reason }), isLargest && awaited),
    causeBars(story),
    !isLargest && h("p", `What holds it last: ${reasonOf(story.reason).toLowerCase()}.`, awaited),
    story.release &&
      !story.left_origin &&
      h("p", `It is not to leave ${story.other_airport ?? "its origin"} before `, clock(story.release), "."),
    story.cause && h("p", "Reported cause: ", h("q", story.cause)),
  );
}

const delayOf = ({ scheduled, time }) => (time ? `${signed(minutesBetween(scheduled, time))} min` : "–");

function summaryOf(story) {
  const about = [
    story.airline,
    routeOf(story),
    story.passengers > 0 && `${count(story.passengers)} passengers`,
    story.tail,
  ];
  return [
    h("header", h("h2", { id: "story-title" }, story.number), h("button", { onclick: closeStory }, "Close")),
    h("p.muted", about.filter(Boolean).join(" · "), story.number !== story.flight && [h("br"), story.flight]),
    h(
      "dl.facts",
      fact("Scheduled", clock(story.scheduled)),
      fact("Ready", story.no_estimate ? "No estimate" : clock(story.earliest)),
      fact("Planned", clock(story.time)),
      fact("Delay", delayOf(story)),
    ),
    routeFactsOf(story),
    imposedFactsOf(story),
    story.alerts.map(({ alert, text }) => h("p.alert", h("strong", `${alertOf(alert)}. `), text)),
  ];
}

function rotationOf(airport, story, { before, after }) {
  const own = { ...story, airport, cancelled: story.reason === "cancelled" };
  const leg = (each) => {
    const [isArrival, other] = [each.kind === "arrival", each.other_airport ?? "?"];
    const isLinked = each.airport === airport && each !== own;
    return h(
      each === own ? "tr.current" : "tr",
      h("td", isLinked ? flightButton(airport, each.flight) : each.number),
      h("td", isArrival ? `${other} → ${each.airport}` : `${each.airport} → ${other}`),
      h("td", each.cancelled ? "Cancelled" : each.time ? [isArrival ? "in " : "off ", clock(each.time)] : "No slot"),
      h("td.number", delayOf(each)),
    );
  };
  const legs = [...before, own, ...after];
  return (
    legs.length > 1 && [h("h3", "The aircraft's legs"), table(["Flight", "Leg", "Planned", "Delay#"], legs.map(leg))]
  );
}

function connectionsOf(airport, { kind, connections }) {
  const row = (each) =>
    h(
      "tr",
      h("td", flightButton(airport, kind === "arrival" ? each.departure : each.arrival)),
      h("td", `${kindOf(each.kind)}, ${each.minutes} min`),
      h("td", standingOf(each)),
    );
  const headings = [kind === "arrival" ? "Feeds" : "Fed by", "Needs", "In this plan"];
  return connections.length > 0 && [h("h3", "Connections"), table(headings, connections.map(row))];
}

function historyOf({ history }) {
  const row = (each) =>
    h(
      "tr",
      h("td.muted", `#${each.revision}`),
      h("td", clock(each.at)),
      h("td", triggerOf(each.trigger)),
      h("td", h("strong", clock(each.time))),
      h("td", reasonOf(each.main_reason)),
    );
  return [h("h3", "Published times"), table(["Rev.", "At", "Trigger", "Time", "Why"], history.map(row))];
}

export function flightPanel(airport, id) {
  let isFollowing = false;
  const [summary, details] = [h("div.of-flight"), h("div.of-flight")];
  const log = logList(airport, {
    query: () => ({ flight: id, limit: SHOWN_ENTRIES }),
    blank: () => "",
    onlog: ({ entries }) => (activity.hidden = !entries.length),
  });
  const activity = h("section.of-flight", { "aria-label": "Activity", hidden: true }, h("h3", "Activity"), log.element);
  const actions = actionBar(log.refreshSoon);
  return {
    id,
    element: h("article", summary, actions.element, activity, details),
    leave: log.leave,
    update(story, rotation, view) {
      fill(summary, summaryOf(story), whyOf(airport, story));
      actions.update(story, view);
      fill(details, rotationOf(airport, story, rotation), connectionsOf(airport, story), historyOf(story));
      if (!isFollowing) log.refresh();
      isFollowing = true;
    },
  };
}
