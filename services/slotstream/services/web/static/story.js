// A flight's panel: it opens from any flight's number, and stays in step with the plan.

import { ask } from "./api.js";
import { h, toast } from "./dom.js";

const dialog = document.getElementById("story");
let subject, view, panel;
let requests = 0;

dialog.addEventListener("close", () => {
  if (dialog.open) return;
  panel?.leave();
  subject = panel = undefined;
  dialog.replaceChildren();
});
dialog.addEventListener("mousedown", (event) => event.target === dialog && dialog.close());

export const closeStory = () => dialog.close();

/** A flight's number, which opens its panel. */
export function flightButton(airport, id, label = view?.flights.get(id)?.number ?? id) {
  return h("button.name", { type: "button", title: id, onclick: () => openStory(airport, id) }, label);
}

export async function openStory(airport, id) {
  const request = ++requests;
  subject = { airport, id };
  const read = (route) => ask(`airports/${airport}/${route}?${new URLSearchParams({ id })}`);
  try {
    const loading = [import("./flight-panel.js"), read("flight"), read("rotation")];
    const [{ flightPanel }, story, rotation] = await Promise.all(loading);
    if (request !== requests || !subject) return;
    if (panel?.id !== id) {
      panel?.leave();
      panel = flightPanel(airport, id);
      dialog.replaceChildren(panel.element);
    }
    panel.update(story, rotation, view);
    if (!dialog.open) dialog.showModal();
    else if (!dialog.contains(document.activeElement)) dialog.querySelector("button").focus();
  } catch (error) {
    if (!dialog.open) toast(error.message, { failed: true });
  }
}

/** Keeps an open panel in step with the plan. */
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
