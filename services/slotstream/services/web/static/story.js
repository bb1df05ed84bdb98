// Why one flight is where it is: its reason, its connections and each time that was published for it.

import { ask } from "./api.js";
import { fill, h, table, toast } from "./dom.js";
import { clock, count, minutesBetween, signed } from "./time.js";
import { explanationOf, kindOf, reasonOf, routeOf, triggerOf } from "./words.js";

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

function storyOf(airport, story) {
  const fact = (label, value) => h("div", h("dt", label), h("dd", value));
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
      h("td", reasonOf(each.reason)),
    );
  return h(
    "article",
    h("header", h("h2", { id: "story-title" }, story.number), h("button", { onclick: closeStory }, "Close")),
    h("p.muted", about.filter(Boolean).join(" · "), story.number !== story.flight && [h("br"), story.flight]),
    h(
      "dl.facts",
      fact("Scheduled", clock(story.scheduled)),
      fact("Ready", clock(story.earliest)),
      fact("Planned", clock(story.time)),
      fact("Delay", story.time ? `${signed(minutesBetween(story.scheduled, story.time))} min` : "–"),
    ),
    h(
      "div.why",
      h("h3", reasonOf(story.reason)),
      h(
        "p",
        explanationOf(story.reason),
        story.because_of && [" That arrival is ", flightButton(airport, story.because_of), "."],
      ),
      story.cause && h("p", "Reported cause: ", h("q", story.cause)),
    ),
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
