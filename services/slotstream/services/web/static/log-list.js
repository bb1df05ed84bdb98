// Entries of the activity log, kept current, with Undo on the reader's own.

import { ask } from "./api.js";
import { empty, fill, h } from "./dom.js";
import { clock, zoneName } from "./time.js";

const REFRESH_MS = 2000;
const SOON_MS = 400; // An event takes about this long to come back through the planner.
const SENDERS = { authority: "Authority", feed: "Feed", null: "Feed" };

export const whoOf = ({ by, sender }) => by ?? (Object.hasOwn(SENDERS, sender) ? SENDERS[sender] : sender);

function badgesOf(entry) {
  return [
    entry.rejected && h("span.badge.bad", "Rejected"),
    entry.undoes && h("span.badge", "Undo"),
    entry.undone && h("span.badge.warn", "Undone"),
    entry.private && h("span.badge", { title: "Only your airline sees this" }, "Private"),
  ].map((badge) => badge && [badge, " "]);
}

/**
 * A list that follows the log while it is on the page. `query()` gives the route's parameters, `keep(entry)` chooses
 * among the entries, `extra(entry)` adds to one, and `onlog(log)` hears of each answer.
 */
export function logList(airport, { query, keep = () => true, extra = () => null, onlog = () => {}, blank }) {
  let log, timer, refusal;
  let requests = 0;
  const undoing = new Set();
  const element = h("div.log-list");

  async function refresh() {
    clearTimeout(timer);
    const request = ++requests;
    const path = `airports/${airport}/log?${new URLSearchParams({ ...query(), utc: zoneName() === "UTC" })}`;
    const answer = document.hidden ? log : await ask(path).catch((error) => log && { ...log, problem: error.message });
    if (request !== requests || !element.isConnected) return;
    timer = setTimeout(refresh, REFRESH_MS);
    log = answer;
    if (log) onlog(log);
    draw();
  }

  function refreshSoon() {
    clearTimeout(timer);
    timer = setTimeout(refresh, SOON_MS);
  }

  async function undo({ id }) {
    undoing.add(id);
    refusal = undefined;
    draw();
    try {
      await ask(`airports/${airport}/log/${id}/undo`, { body: {} });
    } catch (error) {
      undoing.delete(id);
      refusal = { id, text: error.message };
    }
    draw();
    refreshSoon();
  }

  function itemOf(entry) {
    if (entry.undone) undoing.delete(entry.id);
    const label = undoing.has(entry.id) ? "Undoing…" : entry.undoes ? "Redo" : "Undo";
    const [first, ...rest] = entry.lines;
    return h(
      entry.undone ? "li.undone" : "li",
      { "data-key": entry.id },
      clock(entry.at),
      h("strong", whoOf(entry)),
      h(
        "div",
        h("p", badgesOf(entry), h("span.line", first)),
        rest.map((line) => h("p.line", line)),
        entry.rejected && [h("p.reason", entry.rejected), h("small.muted", entry.id)],
        entry.notes.map((note) => h("p.note", note)),
        refusal?.id === entry.id && h("p.error", { role: "alert" }, refusal.text),
      ),
      h(
        "div.actions",
        extra(entry),
        entry.can_undo && h("button", { onclick: () => undo(entry), disabled: undoing.has(entry.id) }, label),
      ),
    );
  }

  function draw() {
    const entries = log?.entries.filter(keep) ?? [];
    fill(
      element,
      h("p.problem", log?.problem),
      entries.length ? h("ul", entries.map(itemOf)) : empty(log ? blank() : "Reading the log…"),
    );
  }

  return { element, draw, refresh, refreshSoon, leave: () => (requests++, clearTimeout(timer)) };
}
