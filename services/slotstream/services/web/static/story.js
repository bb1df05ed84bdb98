// Why one flight is where it is: its reason, its connections and each time that was published for it.

import { ask } from "./api.js";
import { causeBars } from "./causes.js";
import { fill, h, table, toast } from "./dom.js";
import { clock, count, minutesBetween, signed } from "./time.js";
import { alertOf, explanationOf, kindOf, reasonOf, routeOf, triggerOf } from "./words.js";

const dialog = document.getElementById("story");
let subject, view;
let requests = 0;

dialog.addEventListener("close", () => dialog.open || (subject = undefined));
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

export const closeStory = () => dialog.close();

/** A flight's number, which opens its story. */
export function flightButton(airport, id, label = view?.flights.get(id)?.number ?? id) {
  return h("button.name", { type: "button", title: id, onclick: () => openStory(airport, id) }, label);
}

export async function openStory(airport, id) {
  const request = ++requests;
  subject = { airport, id };
  try {
    const story = await ask(`airports/${airport}/flight?${new URLSearchParams({ id })}`);
    if (request !== requests || !subject) return;
    fill(dialog, storyOf(airport, story));
    if (!dialog.open) dialog.showModal();
    else if (!dialog.contains(document.activeElement)) dialog.querySelector("button").focus();
  } catch (error) {
    if (!dialog.open) toast(error.message, { failed: true });
  }
}

/** Keeps an open story in step with the plan. */
export function refreshStory(next) {
  view = next;
  if (subject && dialog.open) openStory(subject.airport, subject.id);
}

/** How a connection stands, in words. */
export function standingOf({ state, spare_minutes: spare }) {
  if (state === "missed") return h("span.badge.bad", spare === null ? "✕ Missed" : `✕ Missed by ${-spare} min`);
  if (state === "holding") return h("span.badge.warn", "Holds departure");
  return h(state === "tight" ? "span.badge" : "span.muted", spare === null ? "–" : `${spare} min spare`);
}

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

function storyOf(airport, story) {
  const about = [
    story.airline,
    routeOf(story),
    story.passengers > 0 && `${count(story.passengers)} passengers`,
    story.tail,
  ];
  const connection = (each) =>
    h(
      "tr",
      h("td", flightButton(airport, story.kind === "arrival" ? each.departure : each.arrival)),
      h("td", `${kindOf(each.kind)}, ${each.minutes} min`),
      h("td", standingOf(each)),
    );
  const move = (each) =>
    h(
      "tr",
      h("td.muted", `#${each.revision}`),
      h("td", clock(each.at)),
      h("td", triggerOf(each.trigger)),
      h("td", h("strong", clock(each.time))),
      h("td", reasonOf(each.main_reason)),
    );
  return h(
    "article",
    h("header", h("h2", { id: "story-title" }, story.number), h("button", { onclick: closeStory }, "Close")),
    h("p.muted", about.filter(Boolean).join(" · "), story.number !== story.flight && [h("br"), story.flight]),
    h(
      "dl.facts",
      fact("Scheduled", clock(story.scheduled)),
      fact("Ready", story.no_estimate ? "No estimate" : clock(story.earliest)),
      fact("Planned", clock(story.time)),
      fact("Delay", story.time ? `${signed(minutesBetween(story.scheduled, story.time))} min` : "–"),
    ),
    routeFactsOf(story),
    imposedFactsOf(story),
    story.alerts.map(({ alert, text }) => h("p.alert", h("strong", `${alertOf(alert)}. `), text)),
    whyOf(airport, story),
    story.connections.length > 0 && [
      h("h3", "Connections"),
      table(
        [story.kind === "arrival" ? "Feeds" : "Fed by", "Needs", "In this plan"],
        story.connections.map(connection),
      ),
    ],
    h("h3", "Published times"),
    table(["Rev.", "At", "Trigger", "Time", "Why"], story.history.map(move)),
  );
}
