// The activity log's screen: who changed what and when, notes, and the reports that are made from it.

import { download, send } from "./api.js";
import { choice, fill, h, panel, scroller, toast } from "./dom.js";
import { field, form } from "./forms.js";
import { logList, whoOf } from "./log-list.js";
import { flightButton } from "./story.js";
import { clockAt, count, dateAt, now, zoneName } from "./time.js";

const PAGE_ENTRIES = 200;
const MOST_ENTRIES = 5000;
const HANDOVER_HOURS = [8, 12, 24];

function noteForm(airport, onsent) {
  const text = h("textarea", { name: "note", rows: 3, maxlength: 1000, required: true });
  async function submit() {
    if (!text.value.trim()) throw new Error("Write the note first.");
    await send(airport, [{ type: "note_added", note: text.value.trim() }]);
    text.value = "";
    onsent();
  }
  return form("Add note", submit, field("Note", text));
}

function reportForms(airport) {
  const hours = h(
    "select",
    HANDOVER_HOURS.map((each) => h("option", { value: each, selected: each === 12 }, `${each} hours`)),
  );
  const day = h("select", { required: true });
  const save = async (route, query, name) => {
    await download(`airports/${airport}/${route}?${new URLSearchParams(query)}`, `${airport}-${route}-${name}.html`);
    toast("Saved among your downloads. Open it to read or print it.");
  };
  const stamp = () => `${dateAt(now())}-${clockAt(now()).replace(":", "")}`;
  const lead = (text) => h("p.muted", text);
  const handover = form(
    "Export handover",
    () => save("handover", { hours: hours.value }, stamp()),
    lead("Alerts, what is in force, the flights to watch, the hours ahead and the log."),
    field("Log of the last", hours),
  );
  const afterAction = form(
    "Export report",
    () => save("after-action", { day: day.value }, day.value),
    lead("A day's delay by cause, airline and hour, and what was done."),
    field("Day", day),
  );
  return {
    elements: [panel("export", "Handover", null, handover), panel("export", "After-action report", null, afterAction)],
    offer(days) {
      const chosen = day.value || days.findLast((each) => each < dateAt(now())) || days.at(-1);
      const options = days.toReversed().map((each) => h("option", { value: each, "data-key": each }, each));
      fill(day, days.length ? options : h("option", { value: "" }, "No day has had flights yet"));
      day.value = chosen ?? "";
    },
  };
}

export function logScreen(airport, holder) {
  let view, drawnFor;
  let limit = PAGE_ENTRIES;
  const isAirline = holder.role === "airline";
  const filters = {
    all: () => true,
    own: ({ sender, by }) => sender === (holder.airline ?? "authority") && (by ?? null) === (holder.name ?? null),
    notes: (entry) => entry.notes.length > 0,
    rejected: (entry) => entry.rejected,
  };
  const matches = (entry) => {
    const text = [whoOf(entry), ...entry.lines, ...entry.notes, entry.rejected].join(" ").toLowerCase();
    const words = search.value.toLowerCase().split(/\s+/);
    return words.every((word) => text.includes(word));
  };
  const [rejectedCount, foot] = [h("span.count"), h("div.foot")];
  const reports = !isAirline && reportForms(airport);
  const showOlder = () => ((limit = Math.min(MOST_ENTRIES, limit * 5)), list.refresh());
  const list = logList(airport, {
    query: () => ({ limit }),
    keep: (entry) => filters[scope.value](entry) && matches(entry),
    extra: ({ flights }) => flights.length === 1 && view.flights.has(flights[0]) && flightButton(airport, flights[0]),
    blank: () => (scope.value === "all" && !search.value ? "Nothing has been logged yet." : "No entry matches."),
    onlog(log) {
      fill(rejectedCount, log.entries.filter(filters.rejected).length || null);
      fill(foot, log.older > 0 && [h("button", { onclick: showOlder }, "Show older"), `${count(log.older)} more`]);
      if (reports) reports.offer(log.days);
    },
  });
  const scopes = { all: "All", own: "Mine", notes: "Notes", rejected: ["Rejected", rejectedCount] };
  const scope = choice("Entries to show", scopes, list.draw);
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search the log" });
  search.addEventListener("input", list.draw);
  const readers = h("span.muted", isAirline ? "the authority reads it too" : "airlines do not see it");
  const element = h(
    "div.screen.log",
    h(
      "div.panels",
      panel("entries", "Activity", h("div.tools", scope, search), scroller(list.element, foot)),
      h("div.stack", panel("export", "Add a note", readers, noteForm(airport, list.refreshSoon)), reports.elements),
    ),
  );
  return {
    element,
    leave: list.leave,
    update(next) {
      view = next;
      if (drawnFor !== zoneName()) list.refresh();
      drawnFor = zoneName();
    },
  };
}
